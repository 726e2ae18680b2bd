#include "buffers.h"

#include <malloc.h>
#include <sys/mman.h>

#include <cstdint>
#include <cstdlib>
#include <new>
#include <span>
#include <utility>

#include "kernel/checksums.h"

namespace blrc {
namespace {

// The kernel is quickest on equally aligned outputs, but small aligned blocks cost more than that.
constexpr size_t kAlignFrom = size_t{32} << 10;
constexpr size_t kHugePage = size_t{2} << 20;
constexpr size_t kHugeFrom = 2 * kHugePage;
// The most that a thread's spare stripe holds.
constexpr size_t kMaxSpareBytes = size_t{8} << 20;

char* made_ready(void* block, size_t size) {
  if (block == nullptr) throw std::bad_alloc();
  char* const bytes = static_cast<char*>(block);
  if (size >= kHugeFrom) {
    // Every byte is about to be written, and page faults would take most of the time. Only a hint.
    const size_t skip = -reinterpret_cast<uintptr_t>(bytes) % kHugePage;
    madvise(bytes + skip, (size - skip) / kHugePage * kHugePage, MADV_HUGEPAGE);
  }
  return bytes;
}

char* allocate_fragment(size_t size) {
  if (size < kAlignFrom) return allocate_buffer(size);
  // A block that ends near a huge page's edge leaves glibc a sliver, which it caches. That keeps
  // freed blocks from merging, and the heap would grow with every stripe.
  constexpr size_t kStep = size_t{64} << 10;
  const size_t clear_of_edges = size - size % kStep + kStep + kStep / 2;
  void* block = nullptr;
  const int error = size >= kHugeFrom ? posix_memalign(&block, kHugePage, clear_of_edges)
                                      : posix_memalign(&block, kCacheLine, size);
  return made_ready(error == 0 ? block : nullptr, size);
}

std::span<char*> buffers_of(char** array, int count) {
  return {array, array == nullptr ? 0 : static_cast<size_t>(count)};
}

size_t bytes_held(char** array, int count) {
  size_t bytes = 0;
  for (char* buffer : buffers_of(array, count)) bytes += malloc_usable_size(buffer);
  return bytes;
}

// With a cache, tries that before malloc.
void provide(char**& array, int count, size_t size, const BlockCache* cache) {
  if (array == nullptr) array = static_cast<char**>(std::calloc(count, sizeof(char*)));
  if (array == nullptr) throw std::bad_alloc();
  for (char*& buffer : buffers_of(array, count)) {
    if (fits(buffer, size)) continue;
    std::free(std::exchange(buffer, nullptr));
    if (cache != nullptr) buffer = cache->take(size);
    if (buffer == nullptr) buffer = allocate_fragment(size);
  }
}

}  // namespace

// Not aligned: glibc cannot reuse a freed aligned block for an equal request, and would fault in
// new pages for each call.
char* allocate_buffer(size_t size) { return made_ready(std::malloc(size == 0 ? 1 : size), size); }

StripePool::~StripePool() {
  spares_.for_each([this](const Spare& spare) { release(spare.stripe); });
}

StripeBuffers StripePool::take(size_t fragment_size) {
  // Blocks may be twice the size that is asked for, and it is by theirs that a stripe counts as
  // large.
  const bool large = 2 * fragment_size * (k_ + m_) > kMaxSpareBytes;
  StripeBuffers stripe = exchange({});
  try {
    provide(stripe.data, k_, fragment_size, large ? &large_blocks_ : nullptr);
    provide(stripe.parity, m_, fragment_size, large ? &large_blocks_ : nullptr);
  } catch (const std::bad_alloc&) {
    release(stripe);
    throw;
  }
  return stripe;
}

void StripePool::give_back(const StripeBuffers& stripe) {
  if (bytes_held(stripe.data, k_) + bytes_held(stripe.parity, m_) <= kMaxSpareBytes) {
    return release(exchange(stripe));
  }
  for (char*& buffer : buffers_of(stripe.parity, m_))
    large_blocks_.put(std::exchange(buffer, nullptr));
  for (char*& buffer : buffers_of(stripe.data, k_))
    large_blocks_.put(std::exchange(buffer, nullptr));
  release(stripe);
}

StripeBuffers StripePool::exchange(const StripeBuffers& stripe) {
  Spare& spare = spares_.local();
  const std::lock_guard lock(spare.mutex);
  return std::exchange(spare.stripe, stripe);
}

void StripePool::release(const StripeBuffers& stripe) const {
  for (char* buffer : buffers_of(stripe.data, k_)) std::free(buffer);
  for (char* buffer : buffers_of(stripe.parity, m_)) std::free(buffer);
  std::free(stripe.data);
  std::free(stripe.parity);
}

}  // namespace blrc
