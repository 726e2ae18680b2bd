// Advances the states of checksums.h. A state is a line, and each vector of it is a *column* that
// advances by itself. Highway includes this once for each target.
#if defined(BLRC_KERNEL_CHECKSUMS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BLRC_KERNEL_CHECKSUMS_INL_H
#undef BLRC_KERNEL_CHECKSUMS_INL_H
#else
#define BLRC_KERNEL_CHECKSUMS_INL_H
#endif

#include "kernel/block-inl.h"
#include "kernel/checksums.h"

HWY_BEFORE_NAMESPACE();
namespace blrc::HWY_NAMESPACE {

// For a checksum that is not taken.
struct NoColumn {
  HWY_INLINE explicit NoColumn(const auto&...) {}
  HWY_INLINE void add(auto) {}
  HWY_INLINE void store() {}
};

// Highway has no target for Zen 3 and Alder Lake, which can, while its AVX2 takes two halves.
HWY_INLINE bool multiplies_whole_vectors() {
#if HWY_TARGET == HWY_AVX2
  return __builtin_cpu_supports("vpclmulqdq");
#else
  return false;
#endif
}

#if HWY_TARGET == HWY_AVX3_DL || HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2 || \
    HWY_TARGET == HWY_SSE4 || HWY_TARGET == HWY_NEON

inline constexpr bool kTakesChecksums = true;

using Words = hn::ScalableTag<uint64_t>;
using WordVector = hn::Vec<Words>;

HWY_INLINE WordVector load_words(const uint8_t* bytes) {
  return hn::BitCast(Words(), hn::LoadU(hn::ScalableTag<uint8_t>(), bytes));
}

// The state and each line are carried onto the last line. They do not wait for each other.
template <bool kWide>
struct RealCrcColumn {
  HWY_INLINE RealCrcColumn(State* state, size_t first, const CrcFactors& factors, size_t lines)
      : home(state->words + first / sizeof(uint64_t)), factors(factors), lines(lines) {
    add(hn::Load(Words(), home));
  }

  HWY_INLINE void add(auto bytes) {
    const WordVector words = hn::BitCast(Words(), bytes);
    if (lines == 0) return hn::Store(hn::Xor(sum, words), Words(), home);
    const WordVector by = hn::LoadDup128(Words(), factors.by_sixteens[4 * lines-- - 1]);
    WordVector lower;
    WordVector upper;
#if HWY_TARGET == HWY_AVX2
    if constexpr (kWide) {
      // Volatile, so that it stays behind the test of the CPU.
      asm volatile("vpclmulqdq $0x00, %3, %2, %0; vpclmulqdq $0x11, %3, %2, %1"
                   : "=&v"(lower.raw), "=v"(upper.raw)
                   : "v"(words.raw), "v"(by.raw));
    } else
#endif
    {
      lower = hn::CLMulLower(words, by);
      upper = hn::CLMulUpper(words, by);
    }
    sum = hn::Xor3(sum, lower, upper);
  }

  uint64_t* home;
  const CrcFactors& factors;
  size_t lines;  // that are still to come
  WordVector sum = hn::Zero(Words());
};

// As XXH3's specification has it, for lines from offset `at` that lie within one of its blocks.
struct RealHashColumn {
  HWY_INLINE RealHashColumn(State* state, size_t first, const uint8_t* secret, size_t at)
      : home(state->words + first / sizeof(uint64_t)),
        sum(hn::Load(Words(), home)),
        keys(secret + at / kCacheLine % 16 * sizeof(uint64_t) + first) {
    if (HWY_LIKELY(at % (16 * kCacheLine) != 0 || at == 0)) return;
    const WordVector prime = hn::Set(Words(), 0x9e3779b1U);
    sum = hn::Xor3(sum, hn::ShiftRight<47>(sum), load_words(keys + 128));
    sum = hn::Add(times(sum, prime), hn::ShiftLeft<32>(times(hn::ShiftRight<32>(sum), prime)));
  }

  // Of the lower halves of each word.
  HWY_INLINE static WordVector times(WordVector a, WordVector b) {
    const hn::Repartition<uint32_t, Words> halves;
    return hn::MulEven(hn::BitCast(halves, a), hn::BitCast(halves, b));
  }

  HWY_INLINE void add(auto bytes) {
    const WordVector keyed = hn::Xor(hn::BitCast(Words(), bytes), load_words(keys));
    sum = hn::Add(sum, times(keyed, hn::ShiftRight<32>(keyed)));
    plain = hn::Add(plain, hn::BitCast(Words(), bytes));
    keys += sizeof(uint64_t);
  }

  HWY_INLINE void store() { hn::Store(hn::Add(sum, hn::Shuffle01(plain)), Words(), home); }

  uint64_t* home;
  WordVector sum;
  const uint8_t* keys;
  WordVector plain = hn::Zero(Words());
};

inline void narrow_crc_on_target(State& state, const CrcFactors& factors) {
  const hn::Full128<uint64_t> tag;
  auto last = hn::Load(tag, state.words + 6);
  for (size_t pair = 0; pair < 3; ++pair) {
    const auto words = hn::Load(tag, state.words + 2 * pair);
    const auto by = hn::Load(tag, factors.by_sixteens[2 - pair]);
    last = hn::Xor3(last, hn::CLMulLower(words, by), hn::CLMulUpper(words, by));
  }
  hn::Store(last, tag, state.words + 6);
}

#else

inline constexpr bool kTakesChecksums = false;
inline void narrow_crc_on_target(State& /*state*/, const CrcFactors& /*factors*/) {}
template <bool>
using RealCrcColumn = NoColumn;
using RealHashColumn = NoColumn;

#endif

inline bool target_takes_checksums() { return kTakesChecksums; }

template <bool kIsTaken, bool kWide>
using CrcColumn = std::conditional_t<kIsTaken, RealCrcColumn<kWide>, NoColumn>;
template <bool kIsTaken>
using HashColumn = std::conditional_t<kIsTaken, RealHashColumn, NoColumn>;

}  // namespace blrc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
