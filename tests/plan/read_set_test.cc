#include "plan/read_set.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <climits>
#include <random>
#include <vector>

#include "code/select.h"
#include "plan/planner.h"

namespace blrc::testing {
namespace {

struct PricedRepair {
  const Code& code;
  IndexSet lost;
  std::vector<int> costs;

  bool is_done_by(const IndexSet& reads) const {
    return code.rank(reads | lost) == code.rank(reads);
  }

  int cost_of(const IndexSet& reads) const {
    int sum = 0;
    for (int i : reads) sum += costs[i];
    return sum;
  }

  // The least cost of `chosen` with any subset of `open`, or `limit` if none is below that.
  int least_cost(const IndexSet& chosen, IndexSet open, int limit) const {
    if (cost_of(chosen) >= limit || !is_done_by(chosen | open)) return limit;
    if (is_done_by(chosen)) return cost_of(chosen);
    int dearest = open.first();
    for (int i : open) dearest = costs[i] > costs[dearest] ? i : dearest;
    open.erase(dearest);
    return least_cost(chosen | IndexSet{dearest}, open, least_cost(chosen, open, limit));
  }

  IndexSet cheap_reads() const {
    const auto fewest = [&](const IndexSet& available, const IndexSet& wanted) {
      return make_plan(code, available, wanted).value().reads;
    };
    return cheap_read_set(code, fewest, code.all() - lost, lost, costs).value();
  }
};

TEST(CheapReads, ComeWithinATenthOfAnExhaustiveSearchIn19CasesOf20) {
  for (const auto& [shape, cases] : {std::pair(Shape{10, 10}, 160), {{15, 6, 5, 3}, 40}}) {
    const Code code = select_code(shape);
    std::minstd_rand random;
    int too_dear = 0;
    for (int round = 0; round < cases; ++round) {
      PricedRepair repair{code, {}, std::vector<int>(code.n())};
      for (int& cost : repair.costs) cost = std::array{1, 10, 100}[random() % 3];
      while (repair.lost.size() < 1 + round % 2) {
        repair.lost.insert(static_cast<int>(random() % code.n()));
      }
      const IndexSet reads = repair.cheap_reads();
      ASSERT_TRUE((reads & repair.lost).empty() && repair.is_done_by(reads));
      const int cost = repair.cost_of(reads);
      if (10 * cost > 11 * repair.least_cost({}, code.all() - repair.lost, cost)) ++too_dear;
    }
    EXPECT_LE(too_dear, cases / 20) << code.shape().name();
  }
}

TEST(CheapReads, AreTheGroupWhereAllCostTheSame) {
  const Code code = select_code({15, 6, 5, 3});
  for (int cost : {0, 1, INT_MAX}) {
    for (int lost : code.all()) {
      const PricedRepair repair{code, {lost}, std::vector<int>(code.n(), cost)};
      EXPECT_EQ(repair.cheap_reads(), code.group_of(lost) - IndexSet{lost});
    }
  }
}

}  // namespace
}  // namespace blrc::testing
