#include "plan/planner.h"

#include <initializer_list>
#include <vector>

#include "code/span.h"
#include "plan/exchange.h"

namespace blrc {
namespace {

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

// Of the first independent fragments, when each tier comes after the one before it.
Span span_of(const Code& code, std::initializer_list<IndexSet> tiers) {
  Span span(code);
  IndexSet offered;
  for (const IndexSet& tier : tiers) {
    for (int fragment : tier - offered) span.add(fragment);
    offered |= tier;
  }
  return span;
}

// Sums over independent fragments are unique, which is why none of the reads can be left out.
std::optional<Plan> solve(const Code& code, const Span& span, const IndexSet& copied,
                          const IndexSet& lost) {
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
  const IndexSet settled = copied | (intact_groups & available);
  const Span span = span_of(code, {copied, settled, broken_groups & available, available});
  std::optional<Plan> plan = solve(code, span, copied, lost);
  // A whole object takes k reads in any order.
  if (!plan || broken_groups.empty() || code.decodes(wanted)) return plan;

  std::vector<Sum> spares;
  for (int spare : available - settled - span.members()) {
    spares.push_back(sum_for(code, span, spare));
  }
  const IndexSet reads = fewer_reads(code, plan->sums, spares, settled);
  return solve(code, span_of(code, {copied, settled, reads}), copied, lost);
}

}  // namespace blrc
