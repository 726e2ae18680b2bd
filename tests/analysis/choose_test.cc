#include "analysis/choose.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "analysis/costs.h"
#include "code/served.h"

namespace blrc::analysis {
namespace {

const Limits kSomeLimits[] = {{1.4, 4}, {1.5, 5}, {2, 5, 0, 24}, {1.2, 3}, {1.7, 6}, {3, 7, 3}};

bool fits(const Shape& shape, const Limits& limits) {
  return 1.0 * shape.n() / shape.k <= limits.max_overhead && shape.d > limits.min_losses &&
         (limits.max_locality == 0 || shape.r() <= limits.max_locality) &&
         (limits.max_length == 0 || shape.n() <= limits.max_length);
}

TEST(Choose, GivesServedCodesWithinTheLimitsThatReadLessThanAnyShorterOne) {
  const std::vector<CatalogueEntry> all = codes_up_to(64);
  for (const Limits& limits : kSomeLimits) {
    const std::vector<Shape> chosen = choose(limits);
    ASSERT_TRUE(!chosen.empty() && chosen.size() <= 12);
    for (const Shape& shape : chosen) {
      EXPECT_TRUE(fits(shape, limits));
      EXPECT_EQ(std::ranges::count(all, shape, &CatalogueEntry::shape), 1);
      for (const auto& [other, construction, is_default] : all) {
        if (!fits(other, limits) || other.n() > shape.n()) continue;
        ASSERT_GE(other.r(), shape.r() + (other.n() < shape.n() ? 1 : 0)) << shape.name();
      }
    }
  }
}

// Those are the codes that get an encoder of their own.
TEST(Choose, GivesOnlySuggestibleCodes) {
  const std::vector<Shape> known = suggestible();
  for (const Limits& limits : kSomeLimits) {
    if (limits.max_overhead > 2) continue;
    for (const Shape& shape : choose(limits)) {
      EXPECT_EQ(std::ranges::count(known, shape), 1) << shape.name();
    }
  }
}

TEST(Choose, LeadsWithTheCodeToRun) {
  EXPECT_EQ(choose({1.4, 4}, {{10, 4}}).front(), (Shape{15, 6, 5, 3}));
  EXPECT_EQ(choose({1.5, 4}, {{8, 4}}).front(), (Shape{12, 6, 5, 3}));
  EXPECT_EQ(choose({1.5, 5}, {{10, 5}}).front(), (Shape{16, 8, 6, 4}));
}

TEST(Choose, LeadsWithTheShortestIfNoneIsWorthRunning) {
  // No code of five losses is within twice the length of 2+2.
  const std::vector<Shape> chosen = choose({1.5, 5, 0, 64}, {{2, 2}});
  ASSERT_GT(chosen.size(), 1U);
  EXPECT_TRUE(std::ranges::is_sorted(chosen, {}, &Shape::n));
}

TEST(Choose, WithoutLimitsLeadsWithThreeLossesAtNoMoreThanTwiceTheStorage) {
  EXPECT_EQ(choose({}).front(), (Shape{6, 6, 4, 4}));
}

TEST(Limits, AllowReedSolomonOnlyOnZonesOfWhichItSurvivesOne) {
  EXPECT_TRUE((Limits{.zones = {256, 256, 256}}.allow(ReedSolomon{10, 5})));
  EXPECT_FALSE((Limits{.zones = {256, 256, 256}}.allow(ReedSolomon{10, 4})));
  EXPECT_FALSE((Limits{.zones = {256, 256, 4}}.allow(ReedSolomon{10, 5})));
}

TEST(Choose, GoesPast64FragmentsOnlyWhenAsked) {
  EXPECT_LE(std::ranges::max(choose({1.45, 5}), {}, &Shape::n).n(), 64);
  EXPECT_EQ(std::ranges::count(choose({1.42, 5, 4, 85}), Shape{60, 25, 6, 17}), 1);
}

TEST(Choose, EachNearestLimitIsJustEnough) {
  const Limits limits{1.5, 5, 3, 24};
  ASSERT_TRUE(choose(limits).empty());
  const Limits nearest = nearest_limits(limits);
  EXPECT_EQ(nearest.max_overhead, 24.0 / 14);
  EXPECT_EQ(nearest.min_losses, 3);
  EXPECT_EQ(nearest.max_locality, 5);
  EXPECT_FALSE(choose({1.5, 5, 3, nearest.max_length}).empty());
  EXPECT_TRUE(choose({1.5, 5, 3, nearest.max_length - 1}).empty());
}

TEST(EqualStorage, IsTheReedSolomonCodeWithTheNearestOverhead) {
  for (const auto& [shape, construction, is_default] : codes_up_to(40)) {
    const ReedSolomon rival = of_equal_storage(shape);
    ASSERT_EQ(rival.m, shape.d - 1);
    const double share = 1.0 * shape.m / shape.k;
    for (int k = 1; k < 60; ++k) {
      ASSERT_LE(std::abs(1.0 * rival.m / rival.k - share),
                std::abs(1.0 * rival.m / k - share) + 1e-12);
    }
  }
}

}  // namespace
}  // namespace blrc::analysis
