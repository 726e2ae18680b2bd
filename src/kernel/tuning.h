#pragma once

#include <cstddef>

#include "kernel/fold.h"
#include "plan/plan.h"

// The kernels' constants. The figures are for 1 MiB, with a constant or a loop taken out, on Zen 3
// unless they name another CPU.
namespace blrc::tuning {

// Below these sizes, aligning the stores and folding the CRCs cost more than they save.
inline constexpr size_t kWorthAligning = 2048;
inline constexpr size_t kWorthFolding = 512;

// Where CRCs are not folded, they take turns with the coding, so that memory is still read once.
inline constexpr size_t kCrcTile = 16384;

// A source that is added by itself stays in the first-level cache while it goes to each output.
inline constexpr size_t kAddTile = 4096;

// The general kernel's bytes of each buffer at a time: enough to pay for a step's branches, and few
// enough that sixty fragments, their sources and the next slice fit in the first-level cache.
constexpr size_t slice_for(size_t vector) { return (vector >= 32 ? 3 : 2) * kCacheLine; }

// The CPU keeps this many buffers fed from memory by itself. With more, TilePrefetcher helps: cold
// data takes 1.2 to 1.5 times as long without it, though data in the cache takes up to a fifth
// less.
inline constexpr size_t kFewStreams = 24;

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

// An encoder's tile is a block of a folded code. Longer ones gain little, and crowd the cache in
// wide codes.
inline constexpr size_t kEncoderTile = kFoldedRows * kRowBytes;

// Syndromes pay if they save the general kernel this many terms for each data fragment. On Zen 5,
// four losses in 15+6 save 20, and a third of the time. One loss saves 7, and would take longer.
inline constexpr size_t kWorthSyndromes = 14;

// The stack's room for their tiles. On Zen 5, a decode takes up to a fifth longer with 8 KiB.
inline constexpr size_t kSyndromeScratch = 24576;

// The first-level cache of most CPUs: addresses that are a way's size apart compete for the ways.
inline constexpr size_t kCacheWays = 8;
inline constexpr size_t kCacheWaySize = 4096;

}  // namespace blrc::tuning
