// Bytes in registers. Highway includes this once for each target.
#if defined(BLRC_KERNEL_BLOCK_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BLRC_KERNEL_BLOCK_INL_H
#undef BLRC_KERNEL_BLOCK_INL_H
#else
#define BLRC_KERNEL_BLOCK_INL_H
#endif

#include <hwy/cache_control.h>
#include <hwy/highway.h>

#include <algorithm>

#include "kernel/fold-inl.h"
#include "kernel/loops.h"

HWY_BEFORE_NAMESPACE();
namespace blrc::HWY_NAMESPACE {

inline constexpr size_t kVector = hn::MaxLanes(hn::ScalableTag<uint8_t>());

template <class Vector>
HWY_INLINE bool is_zero(Vector vector) {
  const hn::DFromV<Vector> tag;
  return hn::AllTrue(tag, hn::Eq(vector, hn::Zero(tag)));
}

// kSize bytes, at first zero. In memory, its cache lines are kRows apart: with four, it holds one
// row of several blocks of a folded code.
template <size_t kSize, size_t kRows = 1>
struct Block {
  using Tag = hn::CappedTag<uint8_t, std::min(kSize, kVector)>;
  static constexpr size_t kLanes = hn::MaxLanes(Tag());
  static constexpr size_t kCount = kSize / kLanes;
  static constexpr size_t kLines = kSize / kCacheLine;

  // Where a vector lies.
  template <size_t kV>
  static constexpr size_t kPlace =
      kV* kLanes / kCacheLine* kCacheLine* kRows + kV* kLanes % kCacheLine;

  // These recurse over the vectors. Loops would be unrolled again at each of an encoder's
  // thousands of calls, which takes the compiler several times as long.
  template <size_t kAt = 0>
  HWY_INLINE static void prefetch(const uint8_t* from) {
    hwy::Prefetch(from + kAt * kRows);
    if constexpr (kAt + kCacheLine < kSize) prefetch<kAt + kCacheLine>(from);
  }

  HWY_INLINE Block() { clear(); }  // `vectors{}` would leave NEON's uninitialised
  HWY_INLINE explicit Block(const uint8_t* from) { load(from); }

  template <size_t kV = 0>
  HWY_INLINE void clear() {
    vectors[kV] = hn::Zero(Tag());
    if constexpr (kV + 1 < kCount) clear<kV + 1>();
  }

  template <size_t kV = 0>
  HWY_INLINE void load(const uint8_t* from) {
    vectors[kV] = hn::LoadU(Tag(), from + kPlace<kV>);
    if constexpr (kV + 1 < kCount) load<kV + 1>(from);
  }

  template <size_t kV = 0>
  HWY_INLINE void add(const Block& other) {
    vectors[kV] = hn::Xor(vectors[kV], other.vectors[kV]);
    if constexpr (kV + 1 < kCount) add<kV + 1>(other);
  }

  template <Sink kSink = Sink::kStore, size_t kV = 0>
  HWY_INLINE void store(uint8_t* to) const {
    if constexpr (kSink == Sink::kStream) {
      hn::Stream(vectors[kV], Tag(), to + kPlace<kV>);
    } else {
      hn::StoreU(vectors[kV], Tag(), to + kPlace<kV>);
    }
    if constexpr (kV + 1 < kCount) store<kSink, kV + 1>(to);
  }

  // Zero if memory holds the same bytes.
  template <size_t kV = 0>
  HWY_INLINE hn::Vec<Tag> difference(const uint8_t* bytes) const {
    const auto bits = hn::Xor(vectors[kV], hn::LoadU(Tag(), bytes + kPlace<kV>));
    if constexpr (kV + 1 < kCount) return hn::Or(bits, difference<kV + 1>(bytes));
    return bits;
  }

  hn::Vec<Tag> vectors[kCount];
};

}  // namespace blrc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
