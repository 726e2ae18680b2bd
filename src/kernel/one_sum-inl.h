// The kernel for one loss, with a loop for each number of terms. Each source has a load instruction
// of its own, so the CPU sees their strides and fetches ahead.

#include "kernel/block-inl.h"
#include "kernel/program.h"
#include "kernel/tuning.h"

HWY_BEFORE_NAMESPACE();
namespace blrc::HWY_NAMESPACE {
namespace {

template <size_t kTerms>
struct OneSum {
  static constexpr unsigned kTasks = kCrc | kWideCrc;  // of the sum

  template <unsigned kChosen>
  HWY_NOINLINE void run() const {
    const Intake<kChosen> intake(pass);
    const uint8_t* terms[kTerms];
    for (size_t i = 0; i < kTerms; ++i) terms[i] = pass.in[program.sources[i]];
    const int target = program.targets[0];
    uint8_t* const out = pass.out[target];
    State crc = kChosen != 0 ? pass.crcs.states[target] : State{};
    // A last whole line may overlap what is done.
    const size_t last = pass.end - kCacheLine;
    for (size_t at = pass.begin;; at = std::min(at + kCacheLine, last)) {
      Block<kCacheLine> sum;
      BLRC_UNROLL
      for (size_t i = 0; i < kTerms; ++i) sum.add(terms[i] + at);
      sum.store(out + at);
      intake.template take<kCacheLine>(out + at, nullptr, &crc);
      if (at == last) break;
    }
    if (kChosen != 0) pass.crcs.states[target] = crc;
  }

  const Program& program;
  const Pass& pass;
};

template <size_t kTerms = tuning::kMostTermsOfOneSum>
void sum_terms(const Program& program, const Pass& pass) {
  if constexpr (kTerms > 1) {
    if (program.sources.size() < kTerms) return sum_terms<kTerms - 1>(program, pass);
  }
  run_tasks(pass.crcs.of == Crcs::kSums ? crc_tasks() : 0, OneSum<kTerms>{program, pass});
}

inline void run_one_sum_on_target(const Program& program, const Pass& pass) {
  sum_terms(program, pass);
}

}  // namespace
}  // namespace blrc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
