#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "archive/buffers.h"
#include "archive/copies.h"
#include "fragment/fragment_codec.h"

namespace blrc::archive {

// Reads an archive one segment at a time. It reads a fragment only when it is needed, checks it,
// and turns to others if it fails.
class Reader {
 public:
  // `survey` is that of `members`. Throws Failure if it names a code that is not served.
  Reader(Members members, const Survey& survey);

  const Survey& survey() const { return survey_; }
  const Code& code() const { return codec_.code(); }
  const Members& members() const { return members_; }
  const std::vector<Copy>& copies(int index) const { return copies_[index]; }
  // The file of this index's name, and the same as a copy if it is open. Null if there is none.
  const Member* member_named(int index) const { return named_[index]; }
  const Copy* own_copy(int index) const;
  // Whether its name is that of one of this archive's files.
  bool has_fragment_name(const Member& member) const {
    return member.named && *member.named < code().n() && !member.is_away;
  }

  // By the index in a file's name, as far as the files have been read.
  std::map<int, Problem> problems() const;
  // The fragments whose payloads have been read, and their bytes.
  const IndexSet& files_read() const { return files_read_; }
  uint64_t bytes_read() const { return bytes_read_; }

  // Chooses the segment for the calls below. What they return lasts until the next call.
  void seek(uint64_t segment);

  // The segment's bytes, or nothing if they are lost. If they fail their digest, it reads all the
  // fragments, corrects them by the parity checks, and notes those that were wrong.
  std::optional<std::span<const uint8_t>> decode();
  // Reads every copy of every fragment, and compares it with a new encoding. Returns whether
  // decode() succeeds.
  bool check();
  // Reads what rebuild() will need for all of `wanted`, which is less than for each alone.
  void prepare(const IndexSet& wanted);
  // One fragment with its header, or nothing if the others do not determine it.
  std::optional<std::span<const uint8_t>> rebuild(int index);
  // Why the last decode() gave nothing.
  std::string explain_loss() const;

  // Closes the files. What has been found in them stays known.
  void close();

 private:
  bool may_have_segment(const Copy& copy) const;
  void find_candidates();
  bool load(int index);
  bool gather(const IndexSet& wanted);
  std::optional<Fragments> sources(const IndexSet& wanted);
  bool is_any_discredited() const;
  std::optional<std::span<const uint8_t>> decode_from(const Fragments& fragments, bool correct);
  std::optional<std::span<const uint8_t>> correct();
  void encode_again(std::span<const uint8_t> object);
  void compare(Copy& copy, const Header& header, const uint8_t* fragment);

  Members members_;
  Survey survey_;
  FragmentCodec codec_;
  Buffers fragments_;
  Buffers object_;
  Buffers rebuilt_;
  std::optional<Buffers> encoded_;  // made when first needed

  std::vector<const Member*> named_;
  std::vector<std::vector<Copy>> copies_;
  IndexSet files_read_;
  uint64_t bytes_read_ = 0;

  uint64_t segment_ = 0;
  bool shuns_discredited_ = false;
  bool is_encoded_ = false;  // whether `encoded_` holds this segment
  IndexSet candidates_;      // not yet known to be lost in this segment
  IndexSet loaded_;
  std::vector<Header> headers_;  // of those loaded
  std::vector<size_t> loaded_copy_;
  std::vector<const uint8_t*> sources_;
  uint32_t stripe_tag_ = 0;  // of the sources
};

}  // namespace blrc::archive
