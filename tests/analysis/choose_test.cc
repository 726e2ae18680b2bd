#include "analysis/choose.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "analysis/costs.h"
#include "code/served.h"

namespace blrc::analysis {
namespace {

bool beats(const Shape& a, const Shape& b) {
  const auto costs = [](const Shape& s) {
    return std::array{1.0 * s.n() / s.k, -1.0 * s.d, 1.0 * s.r(), 1.0 * s.n()};
  };
  return costs(a) != costs(b) && std::ranges::equal(costs(a), costs(b), std::less_equal());
}

TEST(Choose, GivesUpToTwelveCodesWithinTheLimitsThatNoCodeOfAsFewRowsBeats) {
  const std::vector<CatalogueEntry> all = codes_up_to(64);
  for (const Limits& limits : {Limits{}, {1.5, 5}, {2, 5, 0, 24}, {1.2}, {0, 7, 3}, {4, 0, 0, 8}}) {
    const std::vector<Shape> chosen = choose(limits);
    ASSERT_TRUE(!chosen.empty() && chosen.size() <= 12);
    for (const Shape& shape : chosen) {
      EXPECT_TRUE(limits.max_overhead == 0 || shape.n() <= limits.max_overhead * shape.k);
      EXPECT_GT(shape.d, limits.min_losses);
      EXPECT_TRUE(limits.max_locality == 0 || shape.r() <= limits.max_locality);
      EXPECT_TRUE(limits.max_length == 0 || shape.n() <= limits.max_length);
      EXPECT_EQ(std::ranges::count(all, shape, &CatalogueEntry::shape), 1);
      for (const CatalogueEntry& other : all) {
        ASSERT_FALSE(beats(other.shape, shape) && rows_of(other.shape) <= rows_of(shape));
      }
    }
  }
}

TEST(Choose, OffersTheOptimalCodeOfEqualStorageToReedSolomon) {
  EXPECT_EQ(std::ranges::count(choose({1.5, 5}), Shape{28, 14, 6, 7}), 1);
  EXPECT_EQ(std::ranges::count(choose({2, 5}), Shape{10, 10, 6, 5}), 1);
}

TEST(Choose, LeadsWithAFoldedCode) {
  EXPECT_EQ(choose({1.4, 4}).front(), (Shape{15, 6, 5, 3}));
  EXPECT_EQ(choose({1.5, 4}).front(), (Shape{12, 6, 5, 3}));
  EXPECT_EQ(choose({1.5, 5}).front(), (Shape{16, 8, 6, 4}));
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
