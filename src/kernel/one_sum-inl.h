// The kernel for one loss, with a loop for each number of terms. Each source has a load instruction
// of its own, so the CPU sees their strides and fetches ahead.

#include <utility>

#include "kernel/block-inl.h"
#include "kernel/program.h"
#include "kernel/tuning.h"

HWY_BEFORE_NAMESPACE();
namespace blrc::HWY_NAMESPACE {
namespace {

// What the loop does besides the sum.
enum Extra { kNothing, kCopies, kCopiesAndCrcs, kCrcOfOutput };

// Returns where whole slices end. A CRC takes longer to advance than a line does to arrive, so a
// lone one takes two at a time.
template <size_t kTerms, Extra kExtra>
HWY_INLINE size_t sum_slices(const Program& program, const Pass& pass) {
  constexpr size_t kSize = (kExtra == kCrcOfOutput ? 2 : 1) * kCacheLine;
  const uint8_t* terms[kTerms];
  uint8_t* copies[kTerms];
  CrcState crcs[kTerms];
  for (size_t i = 0; i < kTerms; ++i) {
    const auto [index, copied] = program.sources[i];
    terms[i] = pass.in[index];
    copies[i] = copied ? pass.out[index] : nullptr;
    if constexpr (kExtra == kCopiesAndCrcs) crcs[i] = pass.crcs[index];
  }
  const int target = program.terms[kTerms].fragment;
  uint8_t* const out = pass.out[target];
  CrcState crc{};
  if constexpr (kExtra == kCrcOfOutput) crc = pass.crcs[target];

  size_t at = pass.begin;
  for (const size_t end = pass.end; end - at >= kSize; at += kSize) {
    Block<kSize> sum;
    BLRC_UNROLL
    for (size_t i = 0; i < kTerms; ++i) {
      constexpr bool kMayCopy = kExtra == kCopies || kExtra == kCopiesAndCrcs;
      take_in(terms[i] + at, sum, kMayCopy && copies[i] != nullptr ? copies[i] + at : nullptr,
              Sink::kStore, kExtra == kCopiesAndCrcs ? crcs + i : nullptr);
    }
    sum.store(out + at);
    if constexpr (kExtra == kCrcOfOutput) advance<kSize / kCacheLine>(crc, out + at);
  }
  if constexpr (kExtra == kCrcOfOutput) pass.crcs[target] = crc;
  for (size_t i = 0; kExtra == kCopiesAndCrcs && i < kTerms; ++i) {
    pass.crcs[program.sources[i].fragment] = crcs[i];
  }
  return at;
}

template <size_t kTerms>
size_t sum_terms(const Program& program, const Pass& pass) {
  if constexpr (kTakesCrcs) {
    if (pass.crcs_of == Crcs::kOfOutput) return sum_slices<kTerms, kCrcOfOutput>(program, pass);
    if (pass.crcs_of == Crcs::kOfReads) return sum_slices<kTerms, kCopiesAndCrcs>(program, pass);
  }
  if (program.copies) return sum_slices<kTerms, kCopies>(program, pass);
  return sum_slices<kTerms, kNothing>(program, pass);
}

template <size_t... kCounts>
HWY_INLINE size_t sum_by_count(const Program& program, const Pass& pass,
                               std::index_sequence<kCounts...>) {
  static constexpr size_t (*kByTerms[])(const Program&, const Pass&) = {sum_terms<kCounts + 1>...};
  return kByTerms[program.sources.size() - 1](program, pass);
}

inline void run_one_sum_on_target(const Program& program, const Pass& pass) {
  constexpr auto kCounts = std::make_index_sequence<tuning::kMostTermsOfOneSum>();
  if (sum_by_count(program, pass, kCounts) == pass.end) return;
  // A last whole line may overlap what is done.
  const size_t last = pass.end - kCacheLine;
  sum_by_count(program, {pass.in, pass.out, last, pass.end}, kCounts);
  const int target = program.terms.back().fragment;
  if (pass.crcs_of == Crcs::kOfOutput) advance<1>(pass.crcs[target], pass.out[target] + last);
}

}  // namespace
}  // namespace blrc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
