#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>

#include "archive/files/input.h"
#include "archive/files/observer.h"
#include "archive/read/lost_ranges.h"
#include "archive/read/reader.h"

// Whole passes over an object or an archive, in the memory of one segment.
namespace blrc::archive {

// Appends to the file of a fragment index. Returns false if that file takes no more.
using FragmentSink = std::function<bool(int index, std::span<const uint8_t> bytes)>;

// Writes all n fragment files, and returns what a survey of them would find.
Survey encode_stream(Source& input, const Code& code, const Identity& identity,
                     const FragmentSink& write, Observer& observer);

// An archive's object. Throws Failure(kLost) at once if its end is lost, and else at the first
// segment that is.
class Decoded final : public Source {
 public:
  explicit Decoded(Reader& reader);

  std::optional<uint64_t> size() const override { return reader_.survey().object_size(); }
  size_t read(std::span<uint8_t> buffer) override;

 private:
  Reader& reader_;
  uint64_t next_segment_ = 0;
  std::span<const uint8_t> rest_;  // of the segment before that
};

// Stops at the first segment that is lost, and returns why it is.
std::optional<std::string> decode_stream(Reader& reader, const File& output, Observer& observer);

// Writes zeros for the segments that are lost, and adds them to `lost`. Returns why the first is.
std::optional<std::string> salvage_stream(Reader& reader, const File& output, LostRanges& lost,
                                          Observer& observer);

// Reads everything from the disk, which completes reader.problems(). Returns why the object cannot
// be decoded, or nothing if it can.
std::optional<std::string> check_stream(Reader& reader, Observer& observer);

// Writes the given fragment files, and returns those that are whole.
IndexSet rebuild_stream(Reader& reader, IndexSet wanted, const FragmentSink& write,
                        Observer& observer);

}  // namespace blrc::archive
