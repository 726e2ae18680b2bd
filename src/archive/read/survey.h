#pragma once

#include <cstdint>
#include <optional>

#include "archive/read/member.h"

// Which archive a set of files holds, and how long it is, from a few of their headers.
namespace blrc::archive {

struct Survey {
  Identity identity;
  // Without `last_size`, no file holds the last segment, and these reach to the last that was seen.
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

// Fills in, opens and throws as identify_archive() does.
Survey survey(Members& members);

}  // namespace blrc::archive
