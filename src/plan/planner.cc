#include "plan/planner.h"

#include <random>
#include <span>
#include <utility>
#include <vector>

#include "code/span.h"

namespace blrc {
namespace {

// Finding the fewest reads is NP-hard in general, so a global repair tries this many orders.
constexpr int kOrdersTried = 48;

// Where every row of a target is made from the same row of its terms, as in a local repair.
void merge_rows(Plan& plan) {
  std::vector<Plan::Sum> whole;
  for (const Plan::Sum& sum : plan.sums) {
    const int row = sum.target % plan.rows;
    for (int term : sum.terms) {
      if (term % plan.rows != row) return;
    }
    const IndexSet terms = fragments_of(sum.terms, plan.rows);
    if (row == 0) whole.push_back({sum.target / plan.rows, terms});
    if (terms != whole.back().terms) return;
  }
  plan.sums = std::move(whole);
  plan.rows = 1;
}

// Solves over the first independent fragments of `order`. Sums over independent fragments are
// unique, which is why none of the reads can be left out.
std::optional<Plan> solve(const Code& code, const std::vector<int>& order, const IndexSet& copied,
                          const IndexSet& lost) {
  Span span(code);
  for (int fragment : order) span.add(fragment);
  Plan plan{copied, copied | lost, {}, code.rows()};
  plan.sums.reserve(lost.size() * code.rows());
  for (int target : columns_of(lost, code.rows())) {
    if (!span.holds(target / code.rows())) return std::nullopt;
    const IndexSet terms = span.terms_of(target);
    plan.reads |= fragments_of(terms, code.rows());
    plan.sums.push_back({target, terms});
  }
  if (plan.rows > 1) merge_rows(plan);
  return plan;
}

// The standard fixes the engine's output, but not what std::shuffle makes of it.
void shuffle(std::span<int> items, std::minstd_rand& random) {
  for (size_t left = items.size(); left > 1; --left) {
    std::swap(items[left - 1], items[random() % left]);
  }
}

}  // namespace

std::optional<Plan> make_plan(const Code& code, const IndexSet& available, const IndexSet& wanted) {
  const IndexSet copied = wanted & available;
  const IndexSet lost = wanted - available;

  IndexSet intact_groups;
  IndexSet broken_groups;
  for (int target : lost) {
    const IndexSet mates = code.group_of(target) - IndexSet{target};
    (available.includes(mates) ? intact_groups : broken_groups) |= code.group_of(target);
  }

  // What is read anyway comes first, then the cheapest help.
  std::vector<int> order;
  order.reserve(code.n());
  IndexSet unplaced = available;
  const auto place = [&](const IndexSet& fragments) {
    const IndexSet next = fragments & unplaced;
    order.insert(order.end(), next.begin(), next.end());
    unplaced ^= next;
  };
  place(copied);
  place(intact_groups);
  const size_t settled = order.size();
  place(broken_groups);
  place(available);

  std::optional<Plan> best = solve(code, order, copied, lost);
  // A whole object takes k reads in any order.
  if (!best || broken_groups.empty() || code.decodes(wanted)) return best;

  std::minstd_rand random;  // its fixed seed gives every node the same answer
  for (int attempt = 1; attempt < kOrdersTried; ++attempt) {
    shuffle(std::span(order).subspan(settled), random);
    std::optional<Plan> plan = solve(code, order, copied, lost);
    if (plan->reads.size() < best->reads.size()) best = std::move(plan);
  }
  return best;
}

}  // namespace blrc
