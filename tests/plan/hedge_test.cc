#include "plan/hedge.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>
#include <vector>

#include "code/select.h"
#include "support/subsets.h"

namespace blrc::testing {
namespace {

// The least rank that `set` has after any 0, 1, ... `losses` of its members are gone.
std::vector<int> worst_ranks(const Code& code, uint32_t set, int losses) {
  std::vector<uint32_t> rows;
  for (int i : code.all()) rows.push_back(mask_of(code.generator(i)));
  std::vector<int> ranks(losses + 1, code.k());
  for (int count = 0; count <= losses; ++count) {
    for_each_subset(code.n(), count, [&](uint32_t lost) {
      ranks[count] = std::min(ranks[count], rank_of(rows, set & ~lost));
    });
  }
  return ranks;
}

TEST(Hedge, IsAsSafeAsAllTheCandidatesAndHasNothingToSpare) {
  std::mt19937 random(1);
  for (const Shape& shape : {Shape{2, 4}, Shape{10, 10}, Shape{16, 8}}) {
    const Code code = select_code(shape);
    for (int round = 0; round < 90; ++round) {
      const int losses = round % (kMaxHedge + 1);
      std::vector<int> order = members(all_of(code.n()));
      std::shuffle(order.begin(), order.end(), random);
      order.resize(code.n() - random() % (code.m() + 1));
      const std::span<const int> candidates = std::span(order).subspan(random() % code.k());
      const uint32_t asked = mask_of(order) & ~mask_of(candidates);

      const uint32_t more = mask_of(hedge(code, IndexSet::from_bits(asked), candidates, losses));
      ASSERT_EQ(more & ~mask_of(candidates), 0U);
      const std::vector<int> best = worst_ranks(code, mask_of(order), losses);
      ASSERT_EQ(worst_ranks(code, asked | more, losses), best) << code.shape().name();
      if (best.back() < code.k()) continue;
      for (int i : members(more)) {
        ASSERT_LT(worst_ranks(code, (asked | more) & ~(1U << i), losses).back(), code.k());
      }
    }
  }
}

TEST(Hedge, WithoutLossesTakesTheBestCandidatesThatAddRank) {
  const Code code = select_code({10, 10});
  EXPECT_TRUE(hedge(code, {}, members(all_of(20)), 0) == code.data());
}

}  // namespace
}  // namespace blrc::testing
