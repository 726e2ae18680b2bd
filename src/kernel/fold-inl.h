// Advances a Fold. Highway includes this once for each target.
#if defined(BLRC_KERNEL_FOLD_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BLRC_KERNEL_FOLD_INL_H
#undef BLRC_KERNEL_FOLD_INL_H
#else
#define BLRC_KERNEL_FOLD_INL_H
#endif

#include <hwy/highway.h>

#include "kernel/fold.h"

// Vectors stay in registers only if every loop over them is unrolled.
#ifndef BLRC_UNROLL
#define BLRC_UNROLL _Pragma("GCC unroll 16")
#endif

HWY_BEFORE_NAMESPACE();
namespace blrc::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET == HWY_AVX3_DL || HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2 || \
    HWY_TARGET == HWY_SSE4 || (HWY_TARGET == HWY_NEON && defined(__AARCH64EL__))

inline constexpr bool kFolds = true;

// The others multiply 128 bits at a time, and loading those costs less than extracting them.
using Words = hn::CappedTag<uint64_t, HWY_TARGET == HWY_AVX3_DL ? 8 : 2>;

// `later` plus `words` moved on by kLines lines.
template <size_t kLines>
HWY_INLINE hn::Vec<Words> fold_onto(hn::Vec<Words> words, hn::Vec<Words> later) {
  constexpr size_t kBits = 8 * kCacheLine * kLines;
  alignas(16) static constexpr uint64_t kFactors[] = {fold_factor(kBits + 32),
                                                      fold_factor(kBits - 32)};
  const auto factors = hn::LoadDup128(Words(), kFactors);
  return hn::Xor3(hn::CLMulLower(words, factors), hn::CLMulUpper(words, factors), later);
}

// The kLines lines at `bytes`, folded onto the last. They do not wait for each other.
template <size_t kLines>
HWY_INLINE hn::Vec<Words> fold_lines(const uint8_t* bytes) {
  const auto first = hn::BitCast(Words(), hn::LoadU(hn::Repartition<uint8_t, Words>(), bytes));
  if constexpr (kLines == 1) {
    return first;
  } else {
    return fold_onto<kLines - 1>(first, fold_lines<kLines - 1>(bytes + kCacheLine));
  }
}

// Takes in the next kLines lines.
template <size_t kLines>
HWY_INLINE void advance(Fold& fold, const uint8_t* bytes) {
  BLRC_UNROLL
  for (size_t w = 0; w < kCacheLine / sizeof(uint64_t); w += hn::MaxLanes(Words())) {
    const auto next = fold_lines<kLines>(bytes + w * sizeof(uint64_t));
    hn::Store(fold_onto<kLines>(hn::Load(Words(), fold.words + w), next), Words(), fold.words + w);
  }
}

#else

// Without carry-less multiplication, ISA-L's tables are quicker.
inline constexpr bool kFolds = false;

template <size_t kLines>
HWY_INLINE void advance(Fold& /*fold*/, const uint8_t* /*bytes*/) {}

#endif

}  // namespace blrc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
