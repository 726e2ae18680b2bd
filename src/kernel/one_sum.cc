// The kernel for one loss, with a loop for each number of terms. Each source has a load instruction
// of its own, so the CPU sees their strides and fetches ahead.

#include <utility>

#include "kernel/loops.h"
#include "kernel/targets.h"
#include "kernel/tuning.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/one_sum.cc"
#include <hwy/foreach_target.h>  // must precede highway.h

#include <hwy/highway.h>

#include "kernel/block-inl.h"

HWY_BEFORE_NAMESPACE();
namespace blrc::HWY_NAMESPACE {
namespace {

template <size_t kTerms, size_t kSize, Crcs kCrcs>
HWY_INLINE size_t sum_slices(const Program& program, const Pass& pass) {
  const Program::Step step = program.steps[0];
  const uint8_t* terms[kTerms];
  uint8_t* copies[kTerms];
  Fold folds[kTerms];
  Fold output{};
  for (size_t i = 0; i < kTerms; ++i) {
    terms[i] = pass.in[program.terms[i]];
    copies[i] = i < step.copied ? pass.out[program.terms[i]] : nullptr;
    if constexpr (kCrcs == Crcs::kOfReads) folds[i] = pass.folds[program.terms[i]];
  }
  if constexpr (kCrcs == Crcs::kOfOutput) output = pass.folds[step.target];
  uint8_t* const out = pass.out[step.target];

  size_t at = pass.begin;
  for (const size_t end = pass.end; end - at >= kSize; at += kSize) {
    Block<kSize> sum;
    BLRC_UNROLL
    for (size_t i = 0; i < kTerms; ++i) {
      if constexpr (kCrcs == Crcs::kOfReads) advance<kSize / kCacheLine>(folds[i], terms[i] + at);
      const Block<kSize> term(terms[i] + at);
      if (kCrcs != Crcs::kOfOutput && copies[i] != nullptr) term.store(copies[i] + at);
      sum.add(term);
    }
    sum.store(out + at);
    if constexpr (kCrcs == Crcs::kOfOutput) advance<kSize / kCacheLine>(output, out + at);
  }

  for (size_t i = 0; kCrcs == Crcs::kOfReads && i < kTerms; ++i) {
    pass.folds[program.terms[i]] = folds[i];
  }
  if constexpr (kCrcs == Crcs::kOfOutput) pass.folds[step.target] = output;
  return at;
}

template <size_t kTerms>
size_t sum_terms(const Program& program, const Pass& pass) {
  if constexpr (kFolds) {
    // A fold takes longer to finish than a line does to arrive, so a lone one takes two at a time.
    if (pass.crcs_of == Crcs::kOfOutput) {
      return sum_slices<kTerms, 2 * kCacheLine, Crcs::kOfOutput>(program, pass);
    }
    if (pass.crcs_of == Crcs::kOfReads) {
      return sum_slices<kTerms, kCacheLine, Crcs::kOfReads>(program, pass);
    }
  }
  return sum_slices<kTerms, kVector, Crcs::kNone>(program, pass);
}

template <size_t... kCounts>
HWY_INLINE size_t sum_by_count(const Program& program, const Pass& pass,
                               std::index_sequence<kCounts...>) {
  static constexpr size_t (*kByTerms[])(const Program&, const Pass&) = {sum_terms<kCounts + 1>...};
  return kByTerms[program.terms.size() - 1](program, pass);
}

size_t run_one_sum_on_target(const Program& program, const Pass& pass) {
  return sum_by_count(program, pass, std::make_index_sequence<tuning::kMostTermsOfOneSum>());
}

}  // namespace
}  // namespace blrc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace blrc {

HWY_EXPORT(run_one_sum_on_target);

size_t run_one_sum(const Program& program, const Pass& pass) {
  return HWY_DYNAMIC_DISPATCH(run_one_sum_on_target)(program, pass);
}

}  // namespace blrc
#endif
