// Finds a plan's written encoder, and runs it in one of two ways.

#include "kernel/encoder.h"

#include <algorithm>
#include <iterator>
#include <span>

#include "kernel/encoding.h"
#include "kernel/targets.h"
#include "kernel/tuning.h"
#include "kernel/written.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/encoder.cc"
#include <hwy/foreach_target.h>  // must precede highway.h

#include <hwy/highway.h>

#include "kernel/cursor-inl.h"

HWY_BEFORE_NAMESPACE();
namespace blrc::HWY_NAMESPACE {
namespace {

// Older targets make do with the general kernel, which keeps the library small.
#if HWY_TARGET == HWY_AVX3_DL || HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2 || \
    HWY_TARGET == HWY_NEON

#if HWY_TARGET == HWY_AVX3_DL && (HWY_TARGETS & HWY_AVX3) != 0
// A set of its own would take half a minute more to build.
Written written(int number) { return written_for_avx3(number); }
#else
// kEncoders.
#include "encoders.inc"
Written written(int number) { return kEncoders[number]; }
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
  return !encoder.copies || encoder.rows > 1 || !is_crowded(encoder, pass);
}

// Takes a tile of one source after another, and then runs the encoder over what is now in the
// cache. That keeps CRCs out of the written code, where registers are few. Crowded sources are set
// aside first, which makes them up to twice as fast.
bool run_by_tiles(const Encoder& encoder, WrittenBuffers& buffers, const Pass& pass, bool crowded) {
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

  const Written encode = written(encoder.number);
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
  const bool crcs = pass.crcs_of == Crcs::kOfReads;
  WrittenBuffers buffers;
  std::fill_n(buffers.in, encoder.places, nullptr);
  for (const auto [i, place] : encoder.sources) {
    buffers.in[place] = pass.in[i];
    if (encoder.copies) buffers.out[place] = pass.out[i];
    if (crcs) buffers.folds[place] = pass.folds + i;
  }
  std::copy_n(pass.out + encoder.k, encoder.m, buffers.out + encoder.places);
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

struct StoredEncoding {
  uint8_t k, m, rows;
  uint16_t first_column;
};

// kEncodings and kColumns, in the order of kEncoders.
#include "encodings.inc"

}  // namespace

Written written_for_avx3([[maybe_unused]] int number) {
#if (HWY_TARGETS & HWY_AVX3) != 0
  return N_AVX3::written(number);
#else
  return nullptr;
#endif
}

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
    Encoder encoder{number, k, wanted.k(), m, rows, {}, !plan.copies().empty()};
    for (int i = 0; i < encoder.k; ++i) encoder.sources.push_back({i, (*places)[i]});
    return encoder;
  }
  return std::nullopt;
}

Encoder Encoder::of_only(const IndexSet& data, bool copying) const {
  Encoder shorter = *this;
  shorter.copies = copying;
  std::erase_if(shorter.sources, [&](const Source& s) { return !data.contains(s.fragment); });
  return shorter;
}

bool Encoder::are_built() { return HWY_DYNAMIC_DISPATCH(has_encoders)(); }

bool Encoder::suits(const Pass& pass) const {
  const size_t size = pass.end - pass.begin;
  return pass.sink != Sink::kStream && pass.crcs_of != Crcs::kOfOutput && size >= kCacheLine &&
         HWY_DYNAMIC_DISPATCH(beats_general_kernel)(*this, pass);
}

// Outputs are no inputs, so a last whole line may overlap what is done.
bool Encoder::run(const Pass& pass) const {
  Pass lines = pass;
  lines.end -= (pass.end - pass.begin) % kCacheLine;
  const bool agrees = HWY_DYNAMIC_DISPATCH(run_encoder)(*this, lines);
  if (lines.end == pass.end) return agrees;
  lines.begin = pass.end - kCacheLine;
  lines.end = pass.end;
  return agrees && HWY_DYNAMIC_DISPATCH(run_encoder)(*this, lines);
}

}  // namespace blrc
#endif
