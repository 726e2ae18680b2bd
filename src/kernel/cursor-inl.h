// What the written encoders are made of. Highway includes this once for each target.
#if defined(BLRC_KERNEL_CURSOR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BLRC_KERNEL_CURSOR_INL_H
#undef BLRC_KERNEL_CURSOR_INL_H
#else
#define BLRC_KERNEL_CURSOR_INL_H
#endif

#include <hwy/highway.h>

#include "kernel/block-inl.h"
#include "kernel/encoder.h"
#include "kernel/tuning.h"

HWY_BEFORE_NAMESPACE();
namespace blrc::HWY_NAMESPACE {

using Line = Block<kCacheLine>;
using Tile = Block<kFoldedBlock>;
// What a pass of its own takes of each row at a time, so that twelve rows fit in the registers.
using Part = Block<kVector>;

// Makes a sum here and now. The compiler would put off each XOR until the sum is stored, and share
// terms among sums, and so run out of registers.
template <size_t kV = 0, class Value>
HWY_INLINE void settle([[maybe_unused]] Value& sum) {
#if HWY_TARGET <= HWY_AVX2
  asm volatile("" : "+v"(sum.vectors[kV].raw));
#elif HWY_TARGET == HWY_NEON
  asm volatile("" : "+w"(sum.vectors[kV].raw));
#endif
  if constexpr (kV + 1 < Value::kCount) settle<kV + 1>(sum);
}

template <class Value>
HWY_INLINE void add(Value& sum, const Value& term) {
  sum.add(term);
  settle(sum);
}

// The sum of one or both of the rows kFirst and kFirst + 1.
template <unsigned kBits, size_t kFirst>
HWY_INLINE auto of_pair(const Tile& rows) {
  if constexpr (kBits == 3) return hn::Xor(rows.vectors[kFirst], rows.vectors[kFirst + 1]);
  return rows.vectors[kFirst + kBits / 2];
}

// Adds a source's rows, times a 4 x 4 matrix, where a vector is a row. The compiler makes each
// pair's sum once, so a row costs one XOR.
template <unsigned kMatrix, size_t kRow = 0>
HWY_INLINE void add_product(Tile& sum, const Tile& rows) {
  constexpr unsigned kLow = kMatrix & 3;
  constexpr unsigned kHigh = kMatrix >> 2 & 3;
  auto& row = sum.vectors[kRow];
  if constexpr (kLow != 0 && kHigh != 0) {
    row = hn::Xor3(row, of_pair<kLow, 0>(rows), of_pair<kHigh, 2>(rows));
  } else if constexpr (kLow != 0 || kHigh != 0) {
    row = hn::Xor(row, of_pair<(kLow | kHigh), (kLow != 0 ? 0 : 2)>(rows));
  }
  if constexpr (kRow + 1 < kFoldedRows) add_product<(kMatrix >> 4), kRow + 1>(sum, rows);
  if constexpr (kRow == 0) settle(sum);
}

// One position of a run. Sources are at offset `from` of their buffers, and outputs at `to`.
struct Cursor {
  static constexpr size_t kAhead = tuning::encoder_ahead_for(kVector);

  const uint8_t* const* in;
  size_t from;
  uint8_t* const* out;
  size_t to;
  bool copies;
  bool compares;
  Part differences{};

  template <class Value>
  HWY_INLINE Value take(int source, size_t offset = 0) const {
    const uint8_t* const bytes = in[source] + from + offset;
    Value::prefetch(bytes + kAhead);
    const Value value(bytes);
    if (copies) value.store(out[source] + to + offset);
    return value;
  }

  HWY_INLINE Part peek(int source, size_t offset) const { return Part(in[source] + from + offset); }

  HWY_INLINE Line made(int parity, size_t offset) const { return Line(out[parity] + to + offset); }

  template <class Value>
  HWY_INLINE void put(const Value& value, int parity, size_t offset = 0) {
    uint8_t* const bytes = out[parity] + to + offset;
    if (compares) {
      hwy::Prefetch(bytes + kAhead);
      differences.vectors[0] = hn::Or(differences.vectors[0], value.difference(bytes));
    } else {
      value.store(bytes);
    }
  }

  HWY_INLINE bool finish() const {
    const bool agrees = is_zero(differences.vectors[0]);
#if HWY_TARGET <= HWY_AVX2
    _mm256_zeroupper();  // GCC leaves this out at -O1, and the caller's SSE code would then stall
#endif
    return agrees;
  }
};

}  // namespace blrc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
