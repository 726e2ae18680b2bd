#include "kernel/unrolled.h"

#include <algorithm>
#include <iterator>

#include "kernel/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/unrolled.cc"
#include <hwy/foreach_target.h>  // must precede highway.h

#include <hwy/cache_control.h>
#include <hwy/highway.h>

#include "kernel/fold-inl.h"

HWY_BEFORE_NAMESPACE();
namespace blrc::HWY_NAMESPACE {
namespace {

// Older targets make do with the general kernel, which keeps the library small.
#if HWY_TARGET == HWY_AVX3_DL || HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2 || \
    HWY_TARGET == HWY_NEON

using Bytes = hn::ScalableTag<uint8_t>;
using Vector = hn::Vec<Bytes>;
constexpr size_t kVector = hn::MaxLanes(Bytes());

// The CPU's own prefetcher loses track of so many streams.
constexpr size_t kPrefetchDistance = 512;

HWY_INLINE Vector load(const uint8_t* from) {
  hwy::Prefetch(from + kPrefetchDistance);
  return hn::LoadU(Bytes(), from);
}
HWY_INLINE void store(Vector vector, uint8_t* to) { hn::StoreU(vector, Bytes(), to); }

// An encoder goes a vector at a time, and a fold a line at a time.
#if HWY_TARGET == HWY_AVX3_DL
constexpr bool kEncodersFold = true;
HWY_INLINE void fold(Vector line, Fold& so_far) {
  const auto words = fold_onto<1>(hn::Load(Words(), so_far.words), hn::BitCast(Words(), line));
  hn::Store(words, Words(), so_far.words);
}
#else
constexpr bool kEncodersFold = false;
HWY_INLINE void fold(Vector /*vector*/, Fold& /*so_far*/) {}
#endif

using Encoder = void (*)(const uint8_t* const* in, uint8_t* const* out, size_t at, size_t end,
                         bool copies, Fold* folds);

// kEncoders.
#include "unrolled_encoders.inc"

// Sources that lie whole pages apart share a cache set. If they outnumber its ways, an encoder that
// takes a line in parts loses it between them.
bool crowd_one_set(int k, const uint8_t* const* in) {
  constexpr int kWays = 8;
  constexpr uintptr_t kWaySize = 4096;
  const auto place = [&](int i) { return reinterpret_cast<uintptr_t>(in[i]) % kWaySize; };
  return k > kWays && place(0) == place(1);
}

bool run_on_target(int number, int k, const Columns& columns, bool copies) {
  if (kVector < kCacheLine && crowd_one_set(k, columns.in)) return false;
  const bool folds = columns.crcs_of == Crcs::kOfReads && copies && kEncodersFold;
  if (columns.crcs_of != Crcs::kNone && !folds) return false;
  kEncoders[number](columns.in, columns.out, columns.begin, columns.end, copies,
                    folds ? columns.folds : nullptr);
  return true;
}

#else

bool run_on_target(int /*number*/, int /*k*/, const Columns& /*columns*/, bool /*copies*/) {
  return false;
}

#endif

}  // namespace
}  // namespace blrc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace blrc {
namespace {

// Fragment k + j is the XOR of the fragments in parities[j].
struct Encoding {
  int k;
  size_t m;
  uint32_t parities[32];

  bool is(const Plan& plan) const {
    if (plan.rows != 1 || plan.sums.size() != m || plan.reads != IndexSet::below(k)) return false;
    for (size_t j = 0; j < m; ++j) {
      if (plan.sums[j].target != k + static_cast<int>(j)) return false;
      if (plan.sums[j].terms != IndexSet::from_bits(parities[j])) return false;
    }
    return true;
  }
};

// kEncodings, in the order of kEncoders.
#include "unrolled_encodings.inc"

}  // namespace

HWY_EXPORT(run_on_target);

Unrolled::Unrolled(const Plan& plan) : copies_(!plan.copies().empty()) {
  if (copies_ && plan.copies() != plan.reads) return;
  const Encoding* const found =
      std::find_if(std::begin(kEncodings), std::end(kEncodings),
                   [&](const Encoding& encoding) { return encoding.is(plan); });
  if (found != std::end(kEncodings)) number_ = static_cast<int>(found - kEncodings);
}

bool Unrolled::run(const Columns& columns) const {
  return number_ >= 0 && !columns.streaming && (columns.end - columns.begin) % kCacheLine == 0 &&
         HWY_DYNAMIC_DISPATCH(run_on_target)(number_, kEncodings[number_].k, columns, copies_);
}

}  // namespace blrc
#endif
