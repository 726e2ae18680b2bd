#include "kernel/program.h"

#include <algorithm>
#include <array>
#include <utility>

namespace blrc {
namespace {

// A short sum that equals `terms`, given sets that each XOR to zero. A group's parity is dense in
// the data when its group holds a global parity, but it is short in its group. This saves from a
// twentieth to a third of the time to decode several losses.
IndexSet shorten(const IndexSet& terms, const std::vector<IndexSet>& checks) {
  IndexSet best = terms;
  int size = best.size();
  const auto consider = [&](const IndexSet& other) {
    const int other_size = other.size();
    if (other_size >= size) return false;
    best = other;
    size = other_size;
    return true;
  };
  // Pairs are tried among the densest checks only, which keeps this quick for the longest codes.
  constexpr size_t kDensest = 16;
  for (size_t a = checks.size() - std::min(checks.size(), kDensest); a < checks.size(); ++a) {
    for (size_t b = a + 1; b < checks.size(); ++b) consider(terms ^ checks[a] ^ checks[b]);
  }
  for (bool improved = true; improved;) {
    improved = false;
    for (const IndexSet& check : checks) {
      improved |= consider(terms ^ check);
      improved |= consider(best ^ check);
    }
  }
  return best;
}

Term term_of(int fragment, unsigned coefficient) {
  return {static_cast<uint8_t>(fragment), kPowerOf[coefficient]};
}

// Short sums first: they are the groups' own, and they shorten the others.
std::vector<Sum> with_fewer_terms(const Plan& plan, IndexSet at_hand) {
  std::vector<Sum> sums = plan.sums;
  std::ranges::sort(sums, {},
                    [](const Sum& sum) { return std::pair(sum.terms().size(), sum.target); });
  std::vector<IndexSet> checks;
  for (Sum& sum : sums) {
    const IndexSet target{sum.target};
    for (const IndexSet& group : plan.groups) {
      if (group - at_hand == target && !sum.is_plain()) sum.parts = {group - target};
    }
    if (sum.is_plain()) {
      const IndexSet check = sum.parts[0] | target;
      sum.parts[0] = shorten(sum.parts[0], checks);
      checks.push_back(check);
    }
    at_hand.insert(sum.target);
  }
  return sums;
}

IndexSet terms_of(const std::vector<Sum>& sums) {
  IndexSet terms;
  for (const Sum& sum : sums) terms |= sum.terms();
  return terms;
}

}  // namespace

Program compile(const Plan& plan) {
  const IndexSet sources = terms_of(plan.sums);
  const std::vector<Sum> sums = with_fewer_terms(plan, sources);
  Program program;
  const IndexSet reused = terms_of(sums) - sources;
  program.sources.assign(sources.begin(), sources.end());
  program.reused.assign(reused.begin(), reused.end());
  std::array<size_t, kMaxFragments> places;
  places.fill(kEnd);
  for (size_t term = 0; term < program.places() * kFoldedBlock; term += kFoldedBlock) {
    places[program.fragment_of(term)] = term;
  }

  size_t prefetches = 0;
  for (const Sum& sum : sums) {
    const auto target = static_cast<uint8_t>(sum.target);
    program.steps.push_back({target, !sum.is_plain(), places[target]});
    program.targets.push_back(target);
    if (!sum.is_plain()) program.products.push_back(target);
    prefetches += sum.is_plain() ? 1 : kPowers / tuning::kPowersPerPrefetch;
    std::array<IndexSet, kPowers> by_power;
    for (int i : sum.terms()) by_power[kPowerOf[sum.coefficient(i)]].insert(i);
    for (int power = sum.is_plain() ? 0 : kPowers - 1; power >= 0; --power) {
      // What was just stored is best loaded last.
      for (int i : by_power[power] & sources) program.terms.push_back(places[i]);
      for (int i : by_power[power] - sources) program.terms.push_back(places[i]);
      program.terms.push_back(kEnd);
    }
    program.loads += sum.terms().size();
  }
  if (prefetches > 0) {
    program.sources_per_prefetch = (program.sources.size() + prefetches - 1) / prefetches;
  }
  return program;
}

Shares::Shares(const Plan& plan) : begin_{0} {
  for (int read : plan.reads) {
    begin_.resize(read + 1, begin_.back());
    if (plan.writes.contains(read)) shares_.push_back(term_of(read, 1));
    for (const Sum& sum : plan.sums) {
      if (const unsigned c = sum.coefficient(read)) shares_.push_back(term_of(sum.target, c));
    }
    std::ranges::sort(shares_.begin() + begin_.back(), shares_.end(), {}, &Term::power);
    begin_.push_back(static_cast<uint16_t>(shares_.size()));
  }
}

}  // namespace blrc
