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

// A fragment's first column enters row b of the target if its coefficient has bit b.
Sum sum_for(const Code& code, const Span& span, int target) {
  const int rows = code.rows();
  if (rows == 1) return {target, {span.terms_of(target)}};
  Sum sum{target, {}};
  for (int bit = 0; bit < rows; ++bit) {
    for (int column : span.terms_of(target * rows + bit)) {
      if (column % rows == 0) sum.parts[bit].insert(column / rows);
    }
  }
  return sum;
}

// Solves over the first independent fragments of `order`. Sums over independent fragments are
// unique, which is why none of the reads can be left out.
std::optional<Plan> solve(const Code& code, const std::vector<int>& order, const IndexSet& copied,
                          const IndexSet& lost) {
  Span span(code);
  for (int fragment : order) span.add(fragment);
  Plan plan{copied, copied | lost, {}};
  plan.sums.reserve(lost.size());
  for (int target : lost) {
    if (!span.holds(target)) return std::nullopt;
    plan.reads |= plan.sums.emplace_back(sum_for(code, span, target)).terms();
  }
  for (const IndexSet& group : code.groups()) {
    if ((plan.reads | plan.writes).includes(group)) plan.groups.push_back(group);
  }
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
