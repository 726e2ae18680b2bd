#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "archive/buffers.h"
#include "archive/survey.h"
#include "fragment/codec.h"

namespace blrc::archive {

// Reads an archive one segment at a time. It reads a fragment only when it is needed, checks it,
// and turns to others if it fails.
class Reader {
 public:
  // Reads two or three headers of each file. Throws Failure as survey() does.
  explicit Reader(Members members);

  const Survey& survey() const { return survey_; }
  const Code& code() const { return codec_.code(); }
  // By file, as far as they have been read.
  const std::map<int, Problem>& problems() const { return problems_; }
  // The files whose payloads have been read, and the bytes of those fragments.
  const IndexSet& files_read() const { return files_read_; }
  uint64_t bytes_read() const { return bytes_read_; }

  // Chooses the segment for the calls below. What they return lasts until the next call.
  void seek(uint64_t segment);

  // The segment's bytes, or nothing if they are lost.
  std::optional<std::span<const uint8_t>> decode();
  // Reads every fragment, and compares it with a new encoding. Returns whether decode() succeeds.
  bool check();
  // Reads few fragments that together determine `wanted`. Returns false if none do.
  bool gather(const IndexSet& wanted);
  // One fragment with its header, or nothing if the others do not determine it.
  std::optional<std::span<const uint8_t>> rebuild(int index);
  // Stops using the files whose checksums check() has found to prove nothing.
  void shun_discredited() { usable_ = usable_ - discredited_; }
  // Why the last decode() gave nothing.
  std::string explain_loss() const;

 private:
  void inspect(int index, const Member& member);
  std::optional<Problem> misfit(const Claim& claim, int index, uint64_t segment) const;
  bool load(int index);
  std::optional<Fragments> sources(const IndexSet& wanted);
  void note_damage(int index, const std::string& cause);

  Members members_;
  Survey survey_;
  Codec codec_;
  Buffers fragments_;
  Buffers object_;
  Buffers rebuilt_;
  std::optional<Buffers> encoded_;  // only check() needs them

  std::map<int, Problem> problems_;
  IndexSet usable_;
  IndexSet discredited_;
  IndexSet files_read_;
  uint64_t bytes_read_ = 0;

  uint64_t segment_ = 0;
  IndexSet candidates_;  // not yet known to be lost in this segment
  IndexSet loaded_;
  std::vector<Header> headers_;  // of those loaded
  std::vector<const uint8_t*> sources_;
  uint32_t stripe_tag_ = 0;  // of the sources
};

}  // namespace blrc::archive
