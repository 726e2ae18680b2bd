#pragma once

#include <cstddef>

namespace blrc {

// Whether a block from malloc serves for `size` bytes. A caller may keep its fragments for long, so
// a much larger one does not.
bool fits(char* block, size_t size);

// A handle on the blocks that large stripes leave for the next. The whole process shares them, so
// that one limit holds for any number of instances and threads. The oldest go first, and the rest
// go with the last handle. Thread-safe.
class BlockCache {
 public:
  BlockCache();
  ~BlockCache();
  BlockCache(const BlockCache&) = delete;
  BlockCache& operator=(const BlockCache&) = delete;

  // A block that fits, or null.
  char* take(size_t size) const;
  // Takes over a block from malloc, or null.
  void put(char* block) const;
};

}  // namespace blrc
