#include "kernel/program.h"

#include <algorithm>
#include <utility>

namespace blrc {
namespace {

// A step before it is laid out.
struct Draft {
  int target;
  IndexSet fresh;
  IndexSet cached;
  bool late = false;

  int size() const { return fresh.size() + cached.size(); }
};

// A short sum that equals `terms`, given sets that each XOR to zero. A group's parity is dense in
// the data when its group holds a global parity, but it is short in its group.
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

// Short sums first: they are the groups' own, and between them they fetch nearly every source.
std::vector<Draft> draft(const Plan& plan, Outputs outputs) {
  std::vector<Plan::Sum> sums = plan.sums;
  std::sort(sums.begin(), sums.end(), [](const Plan::Sum& a, const Plan::Sum& b) {
    return std::pair(a.terms.size(), a.target) < std::pair(b.terms.size(), b.target);
  });
  std::vector<Draft> drafts;
  std::vector<IndexSet> checks;
  IndexSet unfetched = plan.reads;
  for (const Plan::Sum& sum : sums) {
    const IndexSet terms = shorten(sum.terms, checks);
    drafts.push_back({sum.target, terms & unfetched, terms - unfetched});
    unfetched = unfetched - terms;
    if (outputs == Outputs::kReadable) checks.push_back(sum.terms | IndexSet{sum.target});
  }
  return drafts;
}

// Makes late steps of all work on cached terms, and spreads them evenly among the fetches.
std::vector<Draft> overlap(const std::vector<Draft>& drafts, int fresh, int cached) {
  std::vector<Draft> early;
  std::vector<Draft> late;
  for (const Draft& whole : drafts) {
    if (!whole.fresh.empty()) early.push_back({whole.target, whole.fresh, {}});
    if (whole.cached.empty()) continue;
    late.push_back({whole.target, {}, whole.cached, true});
    if (!whole.fresh.empty()) late.back().cached.insert(whole.target);  // the part made early
  }
  std::vector<Draft> steps;
  auto next = late.begin();
  int ahead = 0;  // the share of the early work that is placed, less that of the late work
  for (const Draft& step : early) {
    steps.push_back(step);
    ahead += step.size() * cached;
    for (; next != late.end() && 2 * ahead >= next->size() * fresh; ++next) {
      steps.push_back(*next);
      ahead -= next->size() * fresh;
    }
  }
  steps.insert(steps.end(), next, late.end());
  return steps;
}

}  // namespace

Program compile(const Plan& folded, Outputs outputs) {
  const Plan plan{columns_of(folded.reads, folded.rows), columns_of(folded.writes, folded.rows),
                  folded.sums};
  std::vector<Draft> drafts = draft(plan, outputs);
  int fresh = 0;
  int cached = 0;
  for (const Draft& step : drafts) {
    fresh += step.fresh.size();
    cached += step.cached.size();
  }
  Program program;
  program.rows = folded.rows;
  // With less, the CPU overlaps the two by itself, and a second column would only crowd the cache.
  program.has_late_steps =
      folded.rows == 1 && outputs == Outputs::kReadable && cached > std::max(2 * fresh, 40);
  if (program.has_late_steps) drafts = overlap(drafts, fresh, cached);

  const auto add = [&](const IndexSet& terms) {
    program.terms.insert(program.terms.end(), terms.begin(), terms.end());
    return static_cast<uint16_t>(terms.size());
  };
  // A copy is aligned and its source may not be, so the copy is the better one to read again.
  const IndexSet written = outputs == Outputs::kReadable ? plan.writes : IndexSet{};
  program.steps.reserve(drafts.size());
  program.terms.reserve(fresh + cached + drafts.size());
  IndexSet sources;
  for (const Draft& step : drafts) {
    sources |= step.fresh;
    program.steps.push_back({static_cast<uint16_t>(step.target), add(step.fresh & plan.writes),
                             add(step.fresh - plan.writes), add(step.cached - written),
                             add(step.cached & written), step.late});
  }
  constexpr size_t kFewStreams = 24;
  const size_t streams = sources.size() + (sources & plan.writes).size() + plan.sums.size();
  if (folded.rows == 1 && drafts.size() > 1 && streams > kFewStreams) {
    program.prefetched.assign(sources.begin(), sources.end());
  }
  return program;
}

}  // namespace blrc
