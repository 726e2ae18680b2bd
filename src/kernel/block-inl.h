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
#include <type_traits>

#include "code/code.h"
#include "kernel/checksums.h"

// Vectors stay in registers only if every loop over them is unrolled.
#define BLRC_UNROLL _Pragma("GCC unroll 16")

HWY_BEFORE_NAMESPACE();
namespace blrc::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

inline constexpr size_t kVector = hn::MaxLanes(hn::ScalableTag<uint8_t>());

template <class Vector>
HWY_INLINE bool is_zero(Vector vector) {
  const hn::DFromV<Vector> tag;
  return hn::AllTrue(tag, hn::Eq(vector, hn::Zero(tag)));
}

// kSize bytes, at first zero.
template <size_t kSize>
struct Block {
  // Without vectors, a word stands in for one. Single bytes take far longer to compile and to run.
  using Lane = std::conditional_t<kVector == 1 && kSize % 8 == 0, uint64_t, uint8_t>;
  using Tag = hn::CappedTag<Lane, std::min(kSize, kVector)>;
  static constexpr size_t kWidth = hn::MaxLanes(Tag()) * sizeof(Lane);
  static constexpr size_t kCount = kSize / kWidth;

  template <class Byte>
  HWY_INLINE static auto* lanes(Byte* bytes, size_t vector) {
    using Pointer = std::conditional_t<std::is_const_v<Byte>, const Lane*, Lane*>;
    return reinterpret_cast<Pointer>(bytes + vector * kWidth);
  }

  // These recurse over the vectors. Loops would be unrolled again at each of an encoder's
  // thousands of calls, which takes the compiler several times as long.
  template <size_t kAt = 0>
  HWY_INLINE static void prefetch(const uint8_t* from) {
    hwy::Prefetch(from + kAt);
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
    vectors[kV] = hn::LoadU(Tag(), lanes(from, kV));
    if constexpr (kV + 1 < kCount) load<kV + 1>(from);
  }

  template <size_t kV = 0>
  HWY_INLINE void add(const Block& other) {
    vectors[kV] = hn::Xor(vectors[kV], other.vectors[kV]);
    if constexpr (kV + 1 < kCount) add<kV + 1>(other);
  }

  // These hold one vector of memory at a time, so that a block may fill most of the
  // registers.
  template <size_t kV = 0>
  HWY_INLINE void add(const uint8_t* from) {
    vectors[kV] = hn::Xor(vectors[kV], hn::LoadU(Tag(), lanes(from, kV)));
    if constexpr (kV + 1 < kCount) add<kV + 1>(from);
  }

  template <size_t kV = 0>
  HWY_INLINE void add_to(uint8_t* to) const {
    hn::StoreU(hn::Xor(vectors[kV], hn::LoadU(Tag(), lanes(to, kV))), Tag(), lanes(to, kV));
    if constexpr (kV + 1 < kCount) add_to<kV + 1>(to);
  }

  // Multiplies whole blocks of a folded code by x, modulo x^4 + x + 1. Their rows move up by one,
  // which only renames registers, and the last comes round into the first two.
  template <size_t kV = 0>
  HWY_INLINE void double_rows() {
    constexpr size_t kRow = kRowBytes / kWidth;
    constexpr size_t kFirst = kV / kRow * kRow * kFoldedRows + kV % kRow;
    const auto last = vectors[kFirst + 3 * kRow];
    vectors[kFirst + 3 * kRow] = vectors[kFirst + 2 * kRow];
    vectors[kFirst + 2 * kRow] = vectors[kFirst + kRow];
    vectors[kFirst + kRow] = hn::Xor(vectors[kFirst], last);
    vectors[kFirst] = last;
    if constexpr (kV + 1 < kCount / kFoldedRows) double_rows<kV + 1>();
  }

  template <size_t kV = 0>
  HWY_INLINE void store(uint8_t* to) const {
    hn::StoreU(vectors[kV], Tag(), lanes(to, kV));
    if constexpr (kV + 1 < kCount) store<kV + 1>(to);
  }

  // Zero if memory holds the same bytes.
  template <size_t kV = 0>
  HWY_INLINE hn::Vec<Tag> difference(const uint8_t* bytes) const {
    const auto bits = hn::Xor(vectors[kV], hn::LoadU(Tag(), lanes(bytes, kV)));
    if constexpr (kV + 1 < kCount) return hn::Or(bits, difference<kV + 1>(bytes));
    return bits;
  }

  hn::Vec<Tag> vectors[kCount];
};

// Hides how an address was made. GCC would otherwise keep `at` plus each vector's offset in a
// register of its own, and spill the loops' counters.
template <class Byte>
HWY_INLINE Byte* offset(Byte* buffer, size_t at) {
  Byte* address = buffer + at;
  asm("" : "+r"(address));
  return address;
}

}  // namespace blrc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
