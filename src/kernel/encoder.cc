// What the written encoders are made of, and the two ways to run one.

#include "kernel/encoder.h"

#include <algorithm>
#include <iterator>

#include "kernel/encoding.h"
#include "kernel/targets.h"
#include "kernel/tuning.h"

#ifndef BLRC_KERNEL_ENCODINGS
#define BLRC_KERNEL_ENCODINGS
namespace blrc {
namespace {

struct StoredEncoding {
  uint8_t k, m, rows;
  uint16_t first_column;
};

// kEncodings and kColumns, in the order of kEncoders.
#include "encodings.inc"

// The most fragments of a written encoder.
constexpr int kMostPlaces = 64;

// One run's buffers, by the encoder's own numbering. A source that a shortening lacks is null.
struct Buffers {
  const uint8_t* in[kMostPlaces];
  uint8_t* out[kMostPlaces];
  bool copies;
  bool compares;
};

// Codes `size` bytes, from offset `from` of the sources to offset `to` of the outputs. Returns
// false if a comparison fails.
using Function = bool (*)(const Buffers& buffers, size_t from, size_t to, size_t size);

[[maybe_unused]] Function written_for_avx3(int number);

// Buffers that lie whole pages apart share a set of the first-level cache, and push each other out
// before they are read.
bool crowd_one_set(size_t count, const uint8_t* const* buffers) {
  const auto place = [&](int i) {
    return reinterpret_cast<uintptr_t>(buffers[i]) % tuning::kCacheWaySize;
  };
  return count > tuning::kCacheWays && place(0) == place(1);
}

}  // namespace
}  // namespace blrc
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/encoder.cc"
#include <hwy/foreach_target.h>  // must precede highway.h

#include <hwy/highway.h>

#include "kernel/block-inl.h"

HWY_BEFORE_NAMESPACE();
namespace blrc::HWY_NAMESPACE {
namespace {

// Older targets make do with the general kernel, which keeps the library small.
#if HWY_TARGET == HWY_AVX3_DL || HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2 || \
    HWY_TARGET == HWY_NEON

constexpr size_t kAhead = tuning::kEncoderAhead;
constexpr size_t kTile = tuning::kEncoderTile;

using Line = Block<kCacheLine>;
// A folded code has up to twelve rows of global parities in registers, so it takes less at a time.
using Part = Block<kVector>;

// One position of a run. Sources are at offset `from` of their buffers, and outputs at `to`.
struct [[maybe_unused]] Cursor {
  const Buffers& buffers;
  bool copies;
  bool compares;
  size_t from;
  size_t to;
  Part differences{};

  HWY_INLINE bool has(int source) const { return buffers.in[source] != nullptr; }

  HWY_INLINE bool agrees() const { return is_zero(differences.vectors[0]); }

  HWY_INLINE Line take(int source, size_t offset = 0) const {
    const uint8_t* const bytes = buffers.in[source] + from + offset;
    Line::prefetch(bytes + kAhead);
    const Line line(bytes);
    if (copies) line.store(buffers.out[source] + to + offset);
    return line;
  }

  HWY_INLINE Part peek(int source, size_t offset) const {
    return Part(buffers.in[source] + from + offset);
  }

  HWY_INLINE Line made(int parity, size_t offset) const {
    return Line(buffers.out[parity] + to + offset);
  }

  template <class Value>
  HWY_INLINE void put(const Value& value, int parity, size_t offset = 0) {
    uint8_t* const bytes = buffers.out[parity] + to + offset;
    if (compares) {
      hwy::Prefetch(bytes + kAhead);
      differences.vectors[0] = hn::Or(differences.vectors[0], value.difference(bytes));
    } else {
      value.store(bytes);
    }
  }
};

#if HWY_TARGET == HWY_AVX3_DL && (HWY_TARGETS & HWY_AVX3) != 0
// This target adds nothing for XOR.
Function written(int number) { return written_for_avx3(number); }
#else
// kEncoders.
#include "encoders.inc"
Function written(int number) { return kEncoders[number]; }
#endif

// Reads kSize bytes of one source, and copies them, folds them into its CRC, or both.
template <size_t kSize>
HWY_INLINE void stage(const uint8_t* from, uint8_t* copy, uint8_t* aside, Fold* fold) {
  Block<kSize>::prefetch(from + kTile);
  const Block<kSize> block(from);
  if (copy != nullptr) {
    Block<kSize>::prefetch(copy + kTile);
    block.store(copy);
  }
  if (aside != nullptr) block.store(aside);
  if (fold != nullptr) advance<kSize / kCacheLine>(*fold, from);
}

// Takes a tile of one source after another, and then runs the encoder over what is now in the
// cache. That keeps CRCs out of the written code. Crowded sources are set aside first, which
// makes them about twice as fast.
bool run_by_tiles(const Encoder& encoder, Buffers& buffers, const Pass& pass, bool crowded) {
  alignas(kCacheLine) uint8_t aside[kMostPlaces][kTile];
  const int k = static_cast<int>(encoder.places.size());
  for (int i = 0; i < k && crowded; ++i) buffers.in[encoder.places[i]] = aside[i];
  buffers.copies = false;
  const bool copies = encoder.copies;
  const uint8_t* const* const in = pass.in;
  uint8_t* const* const out = pass.out;
  Fold* const folds = pass.crcs_of == Crcs::kOfReads ? pass.folds : nullptr;

  const Function encode = written(encoder.number);
  bool agrees = true;
  for (size_t at = pass.begin, size = kTile; at < pass.end; at += size) {
    if (pass.end - at < kTile) size = kCacheLine;
    for (int i = 0; i < k; ++i) {
      uint8_t* const copy = copies ? out[i] + at : nullptr;
      Fold* const fold = folds != nullptr ? folds + i : nullptr;
      if (size == kTile) {
        stage<kTile>(in[i] + at, copy, crowded ? aside[i] : nullptr, fold);
      } else {
        stage<kCacheLine>(in[i] + at, copy, crowded ? aside[i] : nullptr, fold);
      }
    }
    agrees &= encode(buffers, crowded ? 0 : at, at, size);
  }
  return agrees;
}

bool run_encoder(const Encoder& encoder, const Pass& pass) {
  const StoredEncoding& stored = kEncodings[encoder.number];
  const int k = static_cast<int>(encoder.places.size());
  Buffers buffers;
  std::fill_n(buffers.in, stored.k, nullptr);
  for (int i = 0; i < k; ++i) {
    buffers.in[encoder.places[i]] = pass.in[i];
    if (encoder.copies) buffers.out[encoder.places[i]] = pass.out[i];
  }
  std::copy_n(pass.out + k, stored.m, buffers.out + stored.k);
  buffers.copies = encoder.copies;
  buffers.compares = pass.sink == Sink::kCompare;

  const bool crowded = crowd_one_set(k, pass.in);
  const bool agrees =
      crowded || pass.crcs_of != Crcs::kNone
          ? run_by_tiles(encoder, buffers, pass, crowded)
          : written(encoder.number)(buffers, pass.begin, pass.begin, pass.end - pass.begin);
#if HWY_ARCH_X86
  _mm256_zeroupper();  // GCC leaves this out at -O1, and the caller's SSE code would then stall
#endif
  return agrees;
}

bool has_encoders() { return true; }

#else

bool run_encoder(const Encoder& /*encoder*/, const Pass& /*pass*/) { return false; }
bool has_encoders() { return false; }

#endif

}  // namespace
}  // namespace blrc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace blrc {
namespace {

Function written_for_avx3([[maybe_unused]] int number) {
#if (HWY_TARGETS & HWY_AVX3) != 0
  return N_AVX3::written(number);
#else
  return nullptr;
#endif
}

}  // namespace

HWY_EXPORT(run_encoder);
HWY_EXPORT(has_encoders);

std::optional<Encoder> Encoder::find(const Plan& plan) {
  const std::vector<uint64_t> columns = encoding_columns(plan);
  if (columns.empty()) return std::nullopt;
  const Encoding wanted{static_cast<int>(plan.sums.size()) / plan.rows, plan.rows, columns};
  for (int number = 0; number < std::ssize(kEncodings); ++number) {
    const auto [k, m, rows, first] = kEncodings[number];
    const Encoding stored{m, rows, std::span(kColumns).subspan(first, k * rows)};
    if (std::optional<std::vector<int>> places = stored.places_of(wanted)) {
      return Encoder{number, *std::move(places), !plan.copies().empty()};
    }
  }
  return std::nullopt;
}

bool Encoder::are_built() { return HWY_DYNAMIC_DISPATCH(has_encoders)(); }

bool Encoder::suits(const Pass& pass) const {
  const size_t size = pass.end - pass.begin;
  if (pass.sink == Sink::kStream || pass.crcs_of == Crcs::kOfOutput || size % kCacheLine != 0) {
    return false;
  }
  // The general kernel reads crowded sources again from their copies, and prefetches them better.
  return !copies || kEncodings[number].rows > 1 || !crowd_one_set(places.size(), pass.in);
}

bool Encoder::run(const Pass& pass) const { return HWY_DYNAMIC_DISPATCH(run_encoder)(*this, pass); }

}  // namespace blrc
#endif
