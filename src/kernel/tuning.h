#pragma once

#include <cstddef>

#include "code/code.h"
#include "kernel/checksums.h"

// The kernels' constants. The figures are for 1 MiB, with a constant or a loop taken out, on Zen 3
// unless they name another CPU.
namespace blrc::tuning {

// Below this size, aligning the stores costs more than it saves.
inline constexpr size_t kWorthAligning = 2048;

// Copies are quickest one buffer at a time. They take turns with the sums in tiles of this size, so
// that memory is still read once. A block at a time takes a tenth longer.
inline constexpr size_t kTile = 32 << 10;

// How far ahead the general kernel prefetches: the next block, and the line that it reaches into if
// it is not aligned. That costs a tenth in the second-level cache, and saves more on cold data.
inline constexpr size_t kAhead = kFoldedBlock + kCacheLine;
inline constexpr int kPowersPerPrefetch = 5;

// A single sum of up to this many terms has a loop of its own. In the cache, the general kernel
// takes 1.5 to 1.7 times as long over a local repair. Beyond this it is as quick.
inline constexpr size_t kMostTermsOfOneSum = 13;

// How far ahead an encoder prefetches what it reads. With 256, or with the outputs prefetched too,
// cold data takes up to a fifth longer. On Zen 5, 512 costs wide codes a tenth in the cache.
constexpr size_t encoder_ahead_for(size_t vector) { return vector == kCacheLine ? 384 : 512; }

// What an encoder takes of each source at a time: a block, or two lines in a wide code. On Zen 5
// that saves a sixth, except on cold bare buffers. It would slow a short code's cold data by half.
constexpr size_t encoder_step_for(int sources, int rows, size_t vector) {
  return (rows == 1 && sources >= 32 && vector == kCacheLine ? 2 : rows) * kCacheLine;
}

// The stack's room for the stage and the states of CRCs. With it a call still fits in 16 KiB.
inline constexpr size_t kRoom = 10 << 10;

// Sources of more bytes than this come from memory, where a stage would only cost a fifth more.
inline constexpr size_t kMostStagedBytes = 8 << 20;

// In the first-level cache of most CPUs, addresses that are a way's size apart compete for eight
// ways. From this many on, a stage costs less than their misses.
inline constexpr int kCrowd = 12;
inline constexpr size_t kCacheWaySize = 4096;

}  // namespace blrc::tuning
