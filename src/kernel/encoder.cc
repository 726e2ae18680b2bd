// Finds a plan's written encoder, and runs it in one of two ways.

#include "kernel/encoder.h"

#include <algorithm>
#include <iterator>
#include <span>

#include "kernel/encoding.h"
#include "kernel/loops.h"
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

size_t step_of(const Encoder& encoder) {
  return tuning::encoder_step_for(encoder.places, encoder.rows, kVector);
}

// Whether the sources lie whole pages apart, and so push each other out of one set of the
// first-level cache. That costs little with AVX-512, where an encoder loads each line once.
bool is_crowded(const Encoder& encoder, const Pass& pass) {
  const auto address = [&](int i) { return reinterpret_cast<uintptr_t>(pass.in[i]); };
  return kVector < kCacheLine && encoder.sources.size() > tuning::kCacheWays &&
         (address(0) - address(1)) % tuning::kCacheWaySize == 0;
}

bool suits_on_target(const Encoder& encoder, const Pass& pass) {
  if (pass.sink == Sink::kStream || pass.crcs_of == Crcs::kOfOutput ||
      pass.end - pass.begin < step_of(encoder)) {
    return false;
  }
  // The general kernel copies crowded sources with fewer loads, and prefetches them better.
  return !encoder.copies || encoder.rows > 1 || !is_crowded(encoder, pass);
}

// Takes a tile of one source after another, and then runs the encoder over what is now in the
// cache. That keeps CRCs out of the written code, where registers are few. A folded code loads each
// line several times, so its crowded sources are set aside first.
bool run_by_tiles(const Encoder& encoder, WrittenBuffers& buffers, const Pass& pass, bool crowded) {
  alignas(kCacheLine) uint8_t scratch[tuning::kScratch];
  const std::span<const Encoder::Source> sources = encoder.sources;
  const int set_aside = crowded ? sizeof scratch / kTile : 0;
  buffers.copies = false;
  const bool copies = encoder.copies;
  const uint8_t* const* const in = pass.in;
  uint8_t* const* const out = pass.out;
  CrcState* const crcs = pass.crcs_of == Crcs::kOfReads ? pass.crcs : nullptr;

  const Written encode = written(encoder.number);
  bool agrees = true;
  for (size_t at = pass.begin; at < pass.end; at += kTile) {
    const size_t size = std::min(kTile, pass.end - at);
    for (const auto [i, place] : sources) {
      const uint8_t* const from = in[i] + at;
      uint8_t* const copy = copies ? out[i] + at : nullptr;
      CrcState* const crc = crcs != nullptr ? crcs + i : nullptr;
      Tile::prefetch(from + kTile);
      if (copies) Tile::prefetch(copy + kTile);
      buffers.in[place] = from;
      if (size == kTile) {
        Tile tile;
        take_in(from, tile, copy, Sink::kStore, crc);
        if (i >= set_aside) continue;
        tile.store(scratch + i * kTile);
        buffers.in[place] = scratch + i * kTile;
        continue;
      }
      for (size_t line = 0; line < size; line += kCacheLine) {
        Line unused;
        take_in(from + line, unused, copies ? copy + line : nullptr, Sink::kStore, crc);
      }
    }
    agrees &= encode(buffers, 0, at, size);
  }
  return agrees;
}

bool run_steps(const Encoder& encoder, const Pass& pass) {
  const bool crcs = pass.crcs_of == Crcs::kOfReads;
  WrittenBuffers buffers;
  std::fill_n(buffers.in, encoder.places, nullptr);
  for (const auto [i, place] : encoder.sources) {
    buffers.in[place] = pass.in[i];
    if (encoder.copies) buffers.out[place] = pass.out[i];
    if (crcs) buffers.crcs[place] = pass.crcs + i;
  }
  std::copy_n(pass.out + encoder.k, encoder.m, buffers.out + encoder.places);
  buffers.copies = encoder.copies;
  buffers.compares = pass.sink == Sink::kCompare;

  // CRCs among the XORs save a fifth to a third of the time, and need AVX3_DL's multiplier.
  const bool crowded = encoder.rows > 1 && is_crowded(encoder, pass);
  const bool by_tiles = crowded || (crcs && HWY_TARGET != HWY_AVX3_DL);
  buffers.takes_crcs = crcs && !by_tiles;

  return by_tiles ? run_by_tiles(encoder, buffers, pass, crowded)
                  : written(encoder.number)(buffers, pass.begin, pass.begin, pass.end - pass.begin);
}

bool run_encoder_on_target(const Encoder& encoder, const Pass& pass) {
  const size_t step = step_of(encoder);
  Pass whole = pass;
  whole.end -= (pass.end - pass.begin) % step;
  bool agrees = run_steps(encoder, whole);
  if (whole.end != pass.end) {
    // Outputs are no inputs, so a last step may overlap what is done. With CRCs, a line is left.
    agrees &= run_steps(encoder, {pass.in, pass.out, pass.end - step, pass.end, pass.sink});
    for (const auto [i, place] : encoder.sources) {
      if (pass.crcs_of == Crcs::kOfReads) advance<1>(pass.crcs[i], pass.in[i] + whole.end);
    }
  }
#if HWY_ARCH_X86
  _mm256_zeroupper();  // GCC leaves this out at -O1, and the caller's SSE code would then stall
#endif
  return agrees;
}

#else

bool run_encoder_on_target(const Encoder& /*encoder*/, const Pass& /*pass*/) { return false; }
bool suits_on_target(const Encoder& /*encoder*/, const Pass& /*pass*/) { return false; }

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

HWY_EXPORT(run_encoder_on_target);
HWY_EXPORT(suits_on_target);

std::optional<Encoder> Encoder::find(const Plan& plan) {
  const std::vector<uint64_t> columns = encoding_columns(plan);
  if (columns.empty()) return std::nullopt;
  const Encoding wanted{static_cast<int>(plan.sums.size()), plan.is_plain() ? 1 : kFoldedRows,
                        columns};
  for (int number = 0; number < std::ssize(kEncodings); ++number) {
    const auto [k, m, rows, first] = kEncodings[number];
    const Encoding stored{m, rows, std::span(kColumns).subspan(first, k)};
    const std::optional<std::vector<int>> places = stored.places_of(wanted);
    if (!places) continue;
    Encoder encoder{number, k, wanted.k(), m, rows, {}, !plan.copies().empty()};
    for (int i = 0; i < encoder.k; ++i) encoder.sources.push_back({i, (*places)[i]});
    return encoder;
  }
  return std::nullopt;
}

bool Encoder::suits(const Pass& pass) const {
  return HWY_DYNAMIC_DISPATCH(suits_on_target)(*this, pass);
}

bool run_encoder(const Encoder& encoder, const Pass& pass) {
  return HWY_DYNAMIC_DISPATCH(run_encoder_on_target)(encoder, pass);
}

}  // namespace blrc
#endif
