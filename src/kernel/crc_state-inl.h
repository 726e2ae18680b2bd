// Advances a CrcState. Highway includes this once for each target.
#if defined(BLRC_KERNEL_CRC_STATE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BLRC_KERNEL_CRC_STATE_INL_H
#undef BLRC_KERNEL_CRC_STATE_INL_H
#else
#define BLRC_KERNEL_CRC_STATE_INL_H
#endif

#include <hwy/highway.h>

#include "kernel/crc_state.h"

// Vectors stay in registers only if every loop over them is unrolled.
#ifndef BLRC_UNROLL
#define BLRC_UNROLL _Pragma("GCC unroll 16")
#endif

HWY_BEFORE_NAMESPACE();
namespace blrc::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET == HWY_AVX3_DL || HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2 || \
    HWY_TARGET == HWY_SSE4 || HWY_TARGET == HWY_NEON

inline constexpr bool kTakesCrcs = true;

// The others multiply 128 bits at a time, and loading those costs less than extracting them.
using Words = hn::CappedTag<uint64_t, HWY_TARGET == HWY_AVX3_DL ? 8 : 2>;
using WideWords = hn::ScalableTag<uint64_t>;

template <class Vector>
HWY_INLINE Vector multiply_add(Vector words, Vector factors, Vector addend) {
  return hn::Xor3(hn::CLMulLower(words, factors), hn::CLMulUpper(words, factors), addend);
}

#if HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_AVX3
// For CPUs that multiply whole vectors, which this target does not promise. Highway has no target
// for Zen 3 and Alder Lake, and AVX3_DL shares the encoders of AVX3.
HWY_INLINE hn::Vec<WideWords> multiply_add(hn::Vec<WideWords> words, hn::Vec<WideWords> factors,
                                           hn::Vec<WideWords> addend) {
  hn::Vec<WideWords> lower;
  hn::Vec<WideWords> upper;
  // Volatile, so that it stays behind the test of the CPU.
  asm volatile("vpclmulqdq $0x00, %3, %2, %0; vpclmulqdq $0x11, %3, %2, %1"
               : "=&v"(lower.raw), "=v"(upper.raw)
               : "v"(words.raw), "v"(factors.raw));
  return hn::Xor3(lower, upper, addend);
}
#endif

// `later` plus `words` moved on by kLines lines.
template <size_t kLines, class Vector>
HWY_INLINE Vector carry_onto(Vector words, Vector later) {
  constexpr size_t kBits = 8 * kCacheLine * kLines;
  alignas(16) static constexpr uint64_t kFactors[] = {crc_factor(kBits + 32),
                                                      crc_factor(kBits - 32)};
  return multiply_add(words, hn::LoadDup128(hn::DFromV<Vector>(), kFactors), later);
}

// The kLines lines at `bytes`, carried onto the last. They do not wait for each other.
template <size_t kLines, class Tag>
HWY_INLINE hn::Vec<Tag> reduce_lines(Tag tag, const uint8_t* bytes) {
  const auto first = hn::BitCast(tag, hn::LoadU(hn::Repartition<uint8_t, Tag>(), bytes));
  if constexpr (kLines == 1) {
    return first;
  } else {
    return carry_onto<kLines - 1>(first, reduce_lines<kLines - 1>(tag, bytes + kCacheLine));
  }
}

template <size_t kLines, class Tag>
HWY_INLINE void advance_by(Tag tag, CrcState& state, const uint8_t* bytes) {
  BLRC_UNROLL
  for (size_t w = 0; w < kCacheLine / sizeof(uint64_t); w += hn::MaxLanes(Tag())) {
    const auto next = reduce_lines<kLines>(tag, bytes + w * sizeof(uint64_t));
    hn::Store(carry_onto<kLines>(hn::Load(tag, state.words + w), next), tag, state.words + w);
  }
}

// Takes in the next kLines lines.
template <size_t kLines>
HWY_INLINE void advance(CrcState& state, const uint8_t* bytes) {
  if constexpr (kLines > 0) {
#if HWY_TARGET == HWY_AVX2
    if (HWY_LIKELY(__builtin_cpu_supports("vpclmulqdq"))) {
      return advance_by<kLines>(WideWords(), state, bytes);
    }
#endif
    advance_by<kLines>(Words(), state, bytes);
  }
}

#else

// Without carry-less multiplication, ISA-L's tables are quicker.
inline constexpr bool kTakesCrcs = false;

template <size_t kLines>
HWY_INLINE void advance(CrcState& /*state*/, const uint8_t* /*bytes*/) {}

#endif

}  // namespace blrc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
