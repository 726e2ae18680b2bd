#pragma once

#include <cstddef>

#include "code/code.h"
#include "kernel/crc_state.h"

// The kernels' constants. The figures are for 1 MiB, with a constant or a loop taken out, on Zen 3
// unless they name another CPU.
namespace blrc::tuning {

// Below these sizes, aligning the stores and taking the CRCs in the loop cost more than they save.
inline constexpr size_t kWorthAligning = 2048;
inline constexpr size_t kWorthCrcStates = 512;

// Where the loop cannot take CRCs, they take turns with the coding, so that memory is still read
// once.
inline constexpr size_t kCrcTile = 16384;

// The general kernel's bytes of each buffer at a time: eight registers, or sixteen narrow ones.
constexpr size_t slice_for(size_t vector) { return (vector == kCacheLine ? 2 : 1) * kFoldedBlock; }

// The CPU keeps this many sources and their copies fed from memory by itself.
inline constexpr size_t kFewSources = 11;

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

// The stack's room for crowded sources that an encoder sets aside. With it a call still fits in 16
// KiB.
inline constexpr size_t kScratch = 8192;

// The first-level cache of most CPUs: addresses that are a way's size apart compete for the ways.
inline constexpr size_t kCacheWays = 8;
inline constexpr size_t kCacheWaySize = 4096;

}  // namespace blrc::tuning
