#include "kernel/program.h"

#include <algorithm>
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

}  // namespace

Program compile(const Plan& plan, Outputs outputs) {
  const IndexSet reads = columns_of(plan.reads, plan.rows);
  const IndexSet writes = columns_of(plan.writes, plan.rows);
  // Short sums first: they are the groups' own, and between them they fetch nearly every source.
  std::vector<Plan::Sum> sums = plan.sums;
  std::sort(sums.begin(), sums.end(), [](const Plan::Sum& a, const Plan::Sum& b) {
    return std::pair(a.terms.size(), a.target) < std::pair(b.terms.size(), b.target);
  });

  Program program;
  program.rows = plan.rows;
  const auto add = [&](const IndexSet& terms) {
    program.terms.insert(program.terms.end(), terms.begin(), terms.end());
    return static_cast<uint16_t>(terms.size());
  };
  // A copy is the better one to read again: sources may crowd one set of the cache, which costs an
  // encode a sixth more. A folded code's copies are unaligned, and cost as much.
  const IndexSet readable =
      outputs == Outputs::kReadable && plan.rows == 1 ? writes : writes - reads;
  std::vector<IndexSet> checks;
  IndexSet fetched;
  for (const Plan::Sum& sum : sums) {
    const IndexSet terms = shorten(sum.terms, checks);
    const IndexSet fresh = (terms & reads) - fetched;
    const IndexSet cached = terms - fresh;
    program.steps.push_back({static_cast<uint16_t>(sum.target), add(fresh & writes),
                             add(fresh - writes), add(cached - readable), add(cached & readable)});
    fetched |= fresh;
    if (outputs == Outputs::kReadable) checks.push_back(sum.terms | IndexSet{sum.target});
  }

  const size_t streams = fetched.size() + (fetched & writes).size() + sums.size();
  program.has_many_streams = plan.rows == 1 && sums.size() > 1 && streams > tuning::kFewStreams;
  for (int source : fragments_of(fetched, plan.rows)) {
    program.sources.push_back({static_cast<uint16_t>(source), plan.writes.contains(source)});
  }
  return program;
}

}  // namespace blrc
