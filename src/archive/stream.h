#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>

#include "archive/files/observer.h"
#include "archive/read/lost_ranges.h"
#include "archive/read/reader.h"

// Whole passes over an object or an archive, in the memory of one segment.
namespace blrc::archive {

// Appends to the file of a fragment index. Returns false if that file takes no more.
using FragmentSink = std::function<bool(int index, std::span<const uint8_t> bytes)>;

// An object's bytes, in order. It returns less than buffer.size() only at the end.
using Source = std::function<size_t(std::span<uint8_t> buffer)>;

// Writes all n fragment files, and returns what a survey of them would find.
Survey encode_stream(const Source& read, std::optional<uint64_t> total, const Code& code,
                     const Identity& identity, const FragmentSink& write, Observer& observer);

// An archive's object. Throws Failure(kLost) at once if its end is lost, and else at the first
// segment that is.
Source object_of(Reader& reader);

// Stops at the first segment that is lost, and returns why it is. For a salvage, it writes zeros
// instead, and notes them in `lost`.
std::optional<std::string> decode_stream(Reader& reader, const File& output, LostRanges* lost,
                                         Observer& observer);

// Reads everything from the disk, which completes reader.problems(). Returns why the object cannot
// be decoded, or nothing if it can.
std::optional<std::string> check_stream(Reader& reader, Observer& observer);

// Writes the given fragment files, and returns those that are whole.
IndexSet rebuild_stream(Reader& reader, IndexSet wanted, const FragmentSink& write,
                        Observer& observer);

}  // namespace blrc::archive
