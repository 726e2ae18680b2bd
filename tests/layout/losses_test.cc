#include "layout/losses.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <random>

#include "code/select.h"
#include "oracle.h"

namespace blrc::testing {
namespace {

// The last has more global checks than fit in a word.
const Shape kShapes[] = {{2, 4},        {9, 10, 6, 4},   {16, 8},          {15, 6, 5, 3},
                         {24, 8, 6, 4}, {40, 20, 6, 12}, {88, 104, 28, 24}};

std::vector<int> random_replicas(int replicas, int count, std::mt19937& random) {
  std::vector<int> all(replicas);
  std::iota(all.begin(), all.end(), 0);
  std::shuffle(all.begin(), all.end(), random);
  all.resize(count);
  return all;
}

TEST(Losses, TheShortfallIsThatOfTheGeneratorsRank) {
  std::mt19937 random(1);
  for (const Shape& shape : kShapes) {
    const Code code = select_code(shape);
    for (int copies : {1, 2, 3}) {
      const Losses losses(code, copies);
      for (int round = 0; round < 60; ++round) {
        const std::vector<int> lost =
            random_replicas(losses.replicas(), random() % (losses.replicas() + 1), random);
        ASSERT_EQ(losses.shortfall(lost), code.k() - rank_without(code, lost, copies))
            << code.shape().name();
      }
    }
  }
}

TEST(Losses, OneMoreFindsTheReplicasThatTheRankRestsOn) {
  std::mt19937 random(2);
  for (const Shape& shape : kShapes) {
    const Code code = select_code(shape);
    for (int round = 0; round < (code.n() > 64 ? 1 : 30); ++round) {
      const int copies = 1 + round % 2;
      const Losses losses(code, copies);
      const int left = code.k() + random() % (copies == 1 ? 3 : code.n());
      const std::vector<int> lost =
          random_replicas(losses.replicas(), losses.replicas() - left, random);
      const int rank = rank_without(code, lost, copies);
      int expected = code.k() - rank;
      IndexSet unprotected;
      for (int replica = 0; replica < losses.replicas(); ++replica) {
        if (std::ranges::count(lost, replica) != 0) continue;
        std::vector<int> more = lost;
        more.push_back(replica);
        const int without = rank_without(code, more, copies);
        expected += without < code.k();
        if (without < rank) unprotected.insert(replica % code.n());
      }
      ASSERT_EQ(losses.shortfall_with_one_more(lost), expected) << code.shape().name();
      ASSERT_EQ(losses.unprotected(lost), unprotected) << code.shape().name();
    }
  }
}

}  // namespace
}  // namespace blrc::testing
