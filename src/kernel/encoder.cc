// What the written encoders are made of, and the two ways to run one.

#include "kernel/encoder.h"

#include <algorithm>
#include <iterator>
#include <span>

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
  Fold* folds[kMostPlaces];
  bool copies;
  bool compares;
  bool takes_crcs;
};

// Codes `size` bytes, from offset `from` of the sources to offset `to` of the outputs. Returns
// false if a comparison fails.
using Function = bool (*)(const Buffers& buffers, size_t from, size_t to, size_t size);

[[maybe_unused]] Function written_for_avx3(int number);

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

constexpr size_t kAhead = tuning::encoder_ahead_for(kVector);
constexpr size_t kTile = tuning::kEncoderTile;

using Line = Block<kCacheLine>;
using Tile = Block<kTile>;
// What a pass of its own takes of each row at a time, so that twelve rows fit in the registers.
using Part = Block<kVector>;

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
    row = hn::Xor(row, of_pair < kLow | kHigh, kLow != 0 ? 0 : 2 > (rows));
  }
  if constexpr (kRow + 1 < kFoldedRows) add_product<(kMatrix >> 4), kRow + 1>(sum, rows);
}

// One position of a run. Sources are at offset `from` of their buffers, and outputs at `to`.
struct [[maybe_unused]] Cursor {
  const Buffers& buffers;
  size_t from;
  size_t to;
  // Byte stores may alias anything, so these would be loaded again after each.
  bool copies = buffers.copies;
  bool compares = buffers.compares;
  bool takes_crcs = buffers.takes_crcs;
  Part differences{};

  HWY_INLINE bool has(int source) const { return buffers.in[source] != nullptr; }

  HWY_INLINE bool agrees() const { return is_zero(differences.vectors[0]); }

  template <class Value>
  HWY_INLINE Value take(int source, size_t offset = 0) const {
    const uint8_t* const bytes = buffers.in[source] + from + offset;
    Value::prefetch(bytes + kAhead);
    const Value value(bytes);
#if HWY_TARGET <= HWY_AVX3
    if (HWY_UNLIKELY(takes_crcs)) {
      advance_by<Value::kLines>(WideWords(), *buffers.folds[source], bytes);
    }
#endif
    if (copies) value.store(buffers.out[source] + to + offset);
    return value;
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
// A set of its own would take half a minute more to build.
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

// Whether the sources lie whole pages apart, and so push each other out of one set of the
// first-level cache. That costs little with AVX-512, where an encoder loads each line once.
bool is_crowded(const Encoder& encoder, const Pass& pass) {
  const auto place = [&](int i) {
    return reinterpret_cast<uintptr_t>(pass.in[encoder.sources[i].fragment]) %
           tuning::kCacheWaySize;
  };
  return kVector < kCacheLine && encoder.sources.size() > tuning::kCacheWays &&
         place(0) == place(1);
}

// The general kernel reads crowded sources again from their copies, and prefetches them better.
bool beats_general_kernel(const Encoder& encoder, const Pass& pass) {
  return !encoder.copies || kEncodings[encoder.number].rows > 1 || !is_crowded(encoder, pass);
}

// Takes a tile of one source after another, and then runs the encoder over what is now in the
// cache. That keeps CRCs out of the written code, where registers are few. Crowded sources are set
// aside first, which makes them up to twice as fast.
bool run_by_tiles(const Encoder& encoder, Buffers& buffers, const Pass& pass, bool crowded) {
  alignas(kCacheLine) uint8_t aside[kMostPlaces][kTile];
  const std::span<const Encoder::Source> sources = encoder.sources;
  if (crowded) {
    for (const auto [i, place] : sources) buffers.in[place] = aside[i];
  }
  buffers.copies = false;
  const bool copies = encoder.copies;
  const uint8_t* const* const in = pass.in;
  uint8_t* const* const out = pass.out;
  Fold* const folds = pass.crcs_of == Crcs::kOfReads ? pass.folds : nullptr;

  const Function encode = written(encoder.number);
  bool agrees = true;
  for (size_t at = pass.begin, size = kTile; at < pass.end; at += size) {
    if (pass.end - at < kTile) size = kCacheLine;
    for (const auto [i, place] : sources) {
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
  const bool crcs = pass.crcs_of == Crcs::kOfReads;
  Buffers buffers;
  std::fill_n(buffers.in, stored.k, nullptr);
  for (const auto [i, place] : encoder.sources) {
    buffers.in[place] = pass.in[i];
    if (encoder.copies) buffers.out[place] = pass.out[i];
    if (crcs) buffers.folds[place] = pass.folds + i;
  }
  std::copy_n(pass.out + encoder.k, stored.m, buffers.out + stored.k);
  buffers.copies = encoder.copies;
  buffers.compares = pass.sink == Sink::kCompare;

  // CRCs among the XORs save a fifth to a third of the time, and need AVX3_DL's multiplier.
  const bool crowded = is_crowded(encoder, pass);
  const bool by_tiles = crowded || (crcs && HWY_TARGET != HWY_AVX3_DL);
  buffers.takes_crcs = crcs && !by_tiles;

  const bool agrees =
      by_tiles ? run_by_tiles(encoder, buffers, pass, crowded)
               : written(encoder.number)(buffers, pass.begin, pass.begin, pass.end - pass.begin);
#if HWY_ARCH_X86
  _mm256_zeroupper();  // GCC leaves this out at -O1, and the caller's SSE code would then stall
#endif
  return agrees;
}

bool has_encoders() { return true; }

#else

bool run_encoder(const Encoder& /*encoder*/, const Pass& /*pass*/) { return false; }
bool beats_general_kernel(const Encoder& /*encoder*/, const Pass& /*pass*/) { return false; }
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
HWY_EXPORT(beats_general_kernel);
HWY_EXPORT(has_encoders);

std::optional<Encoder> Encoder::find(const Plan& plan) {
  const std::vector<uint64_t> columns = encoding_columns(plan);
  if (columns.empty()) return std::nullopt;
  const Encoding wanted{static_cast<int>(plan.sums.size()) / plan.rows, plan.rows, columns};
  for (int number = 0; number < std::ssize(kEncodings); ++number) {
    const auto [k, m, rows, first] = kEncodings[number];
    const Encoding stored{m, rows, std::span(kColumns).subspan(first, k * rows)};
    const std::optional<std::vector<int>> places = stored.places_of(wanted);
    if (!places) continue;
    Encoder encoder{number, wanted.k(), m, {}, !plan.copies().empty()};
    for (int i = 0; i < encoder.k; ++i) encoder.sources.push_back({i, (*places)[i]});
    return encoder;
  }
  return std::nullopt;
}

Encoder Encoder::of_only(const IndexSet& data, bool copying) const {
  Encoder shorter{number, k, m, sources, copying};
  std::erase_if(shorter.sources, [&](const Source& s) { return !data.contains(s.fragment); });
  return shorter;
}

bool Encoder::are_built() { return HWY_DYNAMIC_DISPATCH(has_encoders)(); }

bool Encoder::suits(const Pass& pass) const {
  const size_t size = pass.end - pass.begin;
  return pass.sink != Sink::kStream && pass.crcs_of != Crcs::kOfOutput && size % kCacheLine == 0 &&
         HWY_DYNAMIC_DISPATCH(beats_general_kernel)(*this, pass);
}

bool Encoder::run(const Pass& pass) const { return HWY_DYNAMIC_DISPATCH(run_encoder)(*this, pass); }

}  // namespace blrc
#endif
