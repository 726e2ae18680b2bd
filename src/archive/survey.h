#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>

#include "archive/file.h"
#include "archive/format.h"

// Which archive a set of files holds, and how long it is, from a few of their headers.
namespace blrc::archive {

// A file with a fragment file's name.
struct Member {
  std::optional<File> file;
  uint64_t size = 0;
  std::string error;  // why there is no `file`
};

// By the index in the name.
using Members = std::map<int, Member>;

struct Survey {
  Identity identity;
  // Without `last_size`, no file holds the last segment, and these are the ones before the gap.
  uint64_t segments = 0;
  std::optional<uint32_t> last_size;

  bool is_last(uint64_t segment) const { return last_size && segment + 1 == segments; }
  // The object's bytes in one segment, and in all those before it.
  uint32_t size_of(uint64_t segment) const;
  uint64_t size_before(uint64_t segment) const;
  uint64_t object_size() const { return size_before(segments); }
  size_t fragment_size(uint64_t segment) const;
  uint64_t file_size() const;
};

// Throws Failure if the files name no archive, or leave in doubt which of two is meant.
Survey survey(const Members& members);

// What stands at an offset of a file.
struct Probe {
  std::optional<Claim> claim;
  std::string cause;       // why there is no claim
  bool is_header = false;  // of some liberasurecode fragment, if not of an archive's
};
Probe probe(const Member& member, uint64_t offset);

}  // namespace blrc::archive
