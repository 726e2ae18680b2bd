#pragma once

#include <cstddef>
#include <mutex>

#include "block_cache.h"
#include "payload/per_thread.h"

// The memory that we hand to callers. As with the host's own backends, each buffer and each array
// is a block of its own that free() accepts.
namespace blrc {

// Uninitialised, and aligned to at least 16 bytes. Throws std::bad_alloc.
char* allocate_buffer(size_t size);

// What liberasurecode_encode returns. Any pointer may be null.
struct StripeBuffers {
  char** data = nullptr;
  char** parity = nullptr;
};

// Keeps each thread's last stripe for its next encode, or caches its blocks if it is large. malloc
// would return it to the system, and faulting the pages in again takes ten times as long as filling
// them. Thread-safe.
class StripePool {
 public:
  StripePool(int k, int m) : k_(k), m_(m) {}
  ~StripePool();
  StripePool(const StripePool&) = delete;
  StripePool& operator=(const StripePool&) = delete;

  // Throws std::bad_alloc.
  StripeBuffers take(size_t fragment_size);
  void give_back(const StripeBuffers& stripe);

 private:
  struct Spare {
    std::mutex mutex;
    StripeBuffers stripe;
  };

  StripeBuffers exchange(const StripeBuffers& stripe);
  void release(const StripeBuffers& stripe) const;

  int k_;
  int m_;
  PerThread<Spare> spares_;
  BlockCache large_blocks_;
};

}  // namespace blrc
