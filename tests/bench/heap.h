#pragma once

#include <malloc.h>

#include <cstddef>

// Keeps freed memory in the process. Otherwise it goes back to the kernel, and every contender's
// time is mostly page faults.
namespace blrc::bench {

// From now on glibc neither maps blocks of their own nor gives memory back.
inline void take_out_page_faults(size_t object_size) {
  constexpr int kThreadHeap = 64 << 20;
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
  mallopt(M_TOP_PAD, kThreadHeap);  // or an empty one is unmapped
  if (object_size >= kThreadHeap) mallopt(M_ARENA_MAX, 1);
}

// The same, but only for blocks and free memory below these sizes.
inline void take_out_page_faults_below(int block_size, int free_size) {
  mallopt(M_MMAP_THRESHOLD, block_size);
  mallopt(M_TRIM_THRESHOLD, free_size);
}

}  // namespace blrc::bench
