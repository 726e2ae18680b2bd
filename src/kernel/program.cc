#include "kernel/program.h"

#include <algorithm>
#include <array>
#include <tuple>
#include <utility>

#include "kernel/pass.h"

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

// By coefficient, modulo x^4 + x + 1.
constexpr std::array<uint8_t, kPowers + 1> kPowerOf = [] {
  std::array<uint8_t, kPowers + 1> powers{};
  for (unsigned power = 0, value = 1; power < kPowers; ++power) {
    powers[value] = power;
    value = value << 1 ^ (value >= 8 ? 0x13 : 0);
  }
  return powers;
}();

Term term_of(int fragment, unsigned coefficient) {
  return {static_cast<uint8_t>(fragment), kPowerOf[coefficient]};
}

void append(Program& program, const Sum& sum) {
  for (int i : sum.terms()) program.terms.push_back(term_of(i, sum.coefficient(i)));
  program.terms.push_back({static_cast<uint8_t>(sum.target), kPowers});
  ++program.sums;
  program.is_plain &= sum.is_plain();
}

// One term of each source fetches it. They are spread over the sums, so that the memory works
// while the XORs run.
void finish(Program& program, const IndexSet& sources, const IndexSet& copied) {
  program.copies = !(sources & copied).empty();
  std::array<int, kMaxFragments> turn{};
  for (const Term& term : program.terms) ++turn[term.fragment];
  for (int i : sources) {
    turn[i] = static_cast<int>(program.sources.size()) % turn[i];
    program.sources.push_back({static_cast<uint8_t>(i), copied.contains(i)});
  }
  for (Term& term : program.terms) {
    term.fetches = sources.contains(term.fragment) && turn[term.fragment]-- == 0;
  }
  // Terms of a kind run best together, and what was just stored is best loaded last.
  const auto rank = [&](const Term& term) {
    return std::tuple(-term.power, !term.fetches, !sources.contains(term.fragment));
  };
  for (auto first = program.terms.begin(); first != program.terms.end(); ++first) {
    const auto target = std::ranges::find(first, program.terms.end(), kPowers, &Term::power);
    std::ranges::sort(std::exchange(first, target), target, {}, rank);
  }
}

}  // namespace

Program compile(const Plan& plan, Outputs outputs) {
  // Short sums first: they are the groups' own, and they shorten the others.
  std::vector<Sum> sums = plan.sums;
  std::ranges::sort(sums, {},
                    [](const Sum& sum) { return std::pair(sum.terms().size(), sum.target); });

  Program program;
  std::vector<IndexSet> checks;
  IndexSet sources;
  for (const Sum& sum : sums) sources |= sum.terms();
  IndexSet at_hand = sources;
  for (Sum sum : sums) {
    if (outputs == Outputs::kReadable) {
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
    append(program, sum);
  }
  finish(program, sources, plan.writes);
  return program;
}

Program compile_by_parts(const Sum& sum) {
  Program program;
  Sum of_parts{sum.target, {}};
  for (int bit = 0; bit < kFoldedRows; ++bit) {
    append(program, {kFirstPart + bit, {sum.parts[bit]}});
    of_parts.parts[bit] = {kFirstPart + bit};
  }
  append(program, of_parts);
  finish(program, sum.terms(), {});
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
