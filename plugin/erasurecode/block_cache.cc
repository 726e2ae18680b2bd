#include "block_cache.h"

#include <malloc.h>

#include <algorithm>
#include <cstdlib>
#include <mutex>

#include "locks.h"

namespace blrc {
namespace {

constexpr size_t kMaxBytes = size_t{128} << 20;
constexpr size_t kMaxBlocks = 1024;

// Without a destructor, since a thread may still encode while the process exits.
struct Stock {
  std::mutex mutex;
  char* blocks[kMaxBlocks];  // the oldest first
  size_t count;
  size_t bytes;
  size_t handles;

  char* remove(size_t place) {
    char* const block = blocks[place];
    std::copy(blocks + place + 1, blocks + count, blocks + place);
    --count;
    bytes -= malloc_usable_size(block);
    return block;
  }
};
constinit Stock stock{};

// A fork waits for the registry's lock, so no child inherits ours from a thread that it lacks.
struct StockLock {
  Lock registry{Lock::kRegistry, Lock::kShared};
  std::lock_guard<std::mutex> guard{stock.mutex};
};

}  // namespace

bool fits(char* block, size_t size) {
  const size_t room = malloc_usable_size(block);
  return room >= size && room / 2 <= size;
}

BlockCache::BlockCache() {
  const StockLock lock;
  ++stock.handles;
}

BlockCache::~BlockCache() {
  const StockLock lock;
  if (--stock.handles > 0) return;
  while (stock.count > 0) std::free(stock.remove(stock.count - 1));
}

char* BlockCache::take(size_t size) const {
  const StockLock lock;
  for (size_t place = stock.count; place-- > 0;) {
    if (fits(stock.blocks[place], size)) return stock.remove(place);
  }
  return nullptr;
}

void BlockCache::put(char* block) const {
  const size_t room = malloc_usable_size(block);
  if (room == 0 || room > kMaxBytes) return std::free(block);
  const StockLock lock;
  while (stock.count == kMaxBlocks || stock.bytes + room > kMaxBytes) std::free(stock.remove(0));
  stock.blocks[stock.count++] = block;
  stock.bytes += room;
}

}  // namespace blrc
