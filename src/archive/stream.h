#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>

#include "archive/file.h"
#include "archive/reader.h"

// Whole passes over an object or an archive, in the memory of one segment.
namespace blrc::archive {

// By fragment index.
using Outputs = std::map<int, const File*>;
// Hears after each segment how many of the object's bytes are done.
using OnProgress = std::function<void(uint64_t)>;

// Writes all n fragment files, and returns what a survey of them would find.
Survey encode_stream(const File& input, const Code& code, const Identity& identity,
                     const Outputs& outputs, const OnProgress& on_progress);

// Stops at the first segment that is lost, and returns why it is.
std::optional<std::string> decode_stream(Reader& reader, const File& output,
                                         const OnProgress& on_progress);

// Reads everything, which completes reader.problems(). Returns why the object cannot be decoded,
// or nothing if it can.
std::optional<std::string> check_stream(Reader& reader, const OnProgress& on_progress);

// Writes the given fragment files, and returns those that are whole.
IndexSet rebuild_stream(Reader& reader, const Outputs& outputs, const OnProgress& on_progress);

}  // namespace blrc::archive
