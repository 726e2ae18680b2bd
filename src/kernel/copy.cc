// Copies a source that no sum reads, where memcpy cannot: with its CRC, or past the caches.

#include <sys/auxv.h>

#include <cstring>

#include "kernel/loops.h"
#include "kernel/targets.h"
#include "kernel/tuning.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/copy.cc"
#include <hwy/foreach_target.h>  // must precede highway.h

#include <hwy/highway.h>

#include "kernel/block-inl.h"

HWY_BEFORE_NAMESPACE();
namespace blrc::HWY_NAMESPACE {
namespace {

template <size_t kSize, Sink kSink, bool kCrcs>
HWY_INLINE size_t copy_slices(const uint8_t* from, uint8_t* to, size_t at, size_t end, Fold& fold) {
  for (; end - at >= kSize; at += kSize) {
    const Block<kSize> block(from + at);
    if constexpr (kCrcs) advance<kSize / kCacheLine>(fold, from + at);
    block.template store<kSink>(to + at);
  }
  return at;
}

template <Sink kSink, bool kCrcs>
void copy_lines(int index, const Pass& pass) {
  constexpr size_t kSlice = tuning::slice_for(kVector);
  const uint8_t* const from = pass.in[index];
  uint8_t* const to = pass.out[index];
  Fold fold = kCrcs ? pass.folds[index] : Fold{};
  const size_t at = copy_slices<kSlice, kSink, kCrcs>(from, to, pass.begin, pass.end, fold);
  copy_slices<kCacheLine, kSink, kCrcs>(from, to, at, pass.end, fold);
  if (kCrcs) pass.folds[index] = fold;
  if (kSink == Sink::kStream) hwy::FlushStream();
}

void run_copy_on_target(int index, const Pass& pass) {
  if (pass.crcs_of == Crcs::kNone) return copy_lines<Sink::kStream, false>(index, pass);
  if (pass.sink == Sink::kStream) return copy_lines<Sink::kStream, true>(index, pass);
  copy_lines<Sink::kStore, true>(index, pass);
}

bool target_folds() { return kFolds; }

}  // namespace
}  // namespace blrc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace blrc {

HWY_EXPORT(run_copy_on_target);
HWY_EXPORT(target_folds);

bool can_fold() {
#ifdef __aarch64__
  // Highway 1.0 runs its NEON target even where the CPU lacks this instruction.
  static const bool multiplies = (getauxval(AT_HWCAP) & HWCAP_PMULL) != 0;
  if (!multiplies) return false;
#endif
  return HWY_DYNAMIC_DISPATCH(target_folds)();
}

void run_copy(int index, const Pass& pass) {
  if (pass.sink == Sink::kStream || pass.crcs_of != Crcs::kNone) {
    return HWY_DYNAMIC_DISPATCH(run_copy_on_target)(index, pass);
  }
  if (pass.in[index] == pass.out[index]) return;
  std::memcpy(pass.out[index] + pass.begin, pass.in[index] + pass.begin, pass.end - pass.begin);
}

}  // namespace blrc
#endif
