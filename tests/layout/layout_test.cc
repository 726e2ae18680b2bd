#include "layout/layout.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>

#include "code/error.h"
#include "code/select.h"
#include "oracle.h"

namespace blrc::testing {
namespace {

using ::testing::ElementsAre;

std::vector<std::vector<int>> lists_of(const Layout& layout) {
  std::vector<std::vector<int>> zones;
  for (const IndexSet& zone : layout.zones) zones.emplace_back(zone.begin(), zone.end());
  return zones;
}

void expect_true_claims(const Code& code, const Layout& layout, const std::vector<int>& sizes) {
  const std::vector<std::vector<int>> zones = lists_of(layout);
  ASSERT_EQ(zones.size(), sizes.size());
  std::vector<int> zone_of(code.n(), -1);
  std::vector<int> writable_without;
  for (size_t zone = 0; zone < zones.size(); ++zone) {
    EXPECT_EQ(std::ssize(zones[zone]), sizes[zone]);
    for (int i : zones[zone]) zone_of[i] = static_cast<int>(zone);
    bool one_more = true;
    for (int i = 0; i < code.n() && one_more; ++i) {
      std::vector<int> lost = zones[zone];
      lost.push_back(i);
      one_more = rank_without(code, lost) == code.k();
    }
    if (one_more) writable_without.push_back(static_cast<int>(zone));
  }
  int cross_reads = 0;
  for (int i : code.all()) {
    ASSERT_NE(zone_of[i], -1);
    for (int mate : code.group_of(i)) cross_reads += zone_of[mate] != zone_of[i];
  }
  EXPECT_EQ(layout.cross_reads, cross_reads);
  EXPECT_EQ(layout.writable_without, writable_without);
  EXPECT_EQ(layout.survives_one_more, writable_without.size() == zones.size());
  EXPECT_TRUE(survives_any(code, zones, layout.zones_survived));
  EXPECT_FALSE(survives_any(code, zones, layout.zones_survived + 1));
}

// The best that separate hill-climbs have found, one for each column.
struct Best {
  Shape shape;
  int zones;
  int zones_survived;
  bool survives_one_more;
  double mean_cross_reads;
};
constexpr Best kBest[] = {
    {{7, 9, 6, 4}, 3, 1, true, 0.62},     {{7, 9, 6, 4}, 4, 2, true, 0.00},
    {{7, 9, 6, 4}, 8, 3, true, 2.00},     {{10, 10, 6, 5}, 3, 1, true, 0.60},
    {{10, 10, 6, 5}, 4, 2, true, 0.60},   {{10, 10, 6, 5}, 5, 2, true, 0.00},
    {{10, 10, 6, 5}, 7, 3, true, 1.50},   {{10, 10, 6, 5}, 10, 3, true, 2.00},
    {{10, 6, 4, 4}, 3, 1, false, 2.00},   {{10, 6, 4, 4}, 4, 1, true, 1.50},
    {{10, 6, 4, 4}, 8, 2, true, 2.00},    {{16, 8, 4, 6}, 3, 1, false, 2.50},
    {{16, 8, 4, 6}, 4, 1, true, 2.00},    {{16, 8, 4, 6}, 6, 1, true, 1.50},
    {{16, 8, 4, 6}, 8, 2, true, 1.50},    {{16, 8, 4, 6}, 12, 2, true, 2.00},
    {{14, 11, 6, 5}, 3, 1, true, 0.96},   {{14, 11, 6, 5}, 5, 2, true, 0.00},
    {{18, 14, 6, 8}, 3, 1, true, 1.12},   {{18, 14, 6, 8}, 4, 1, true, 0.75},
    {{18, 14, 6, 8}, 8, 3, true, 0.00},   {{18, 14, 6, 8}, 16, 4, true, 2.12},
    {{11, 13, 8, 6}, 3, 1, true, 0.75},   {{11, 13, 8, 6}, 6, 3, true, 0.00},
    {{40, 20, 6, 12}, 3, 1, false, 2.87}, {{40, 20, 6, 12}, 6, 2, true, 0.00},
    {{40, 20, 6, 12}, 12, 3, true, 0.27}, {{40, 20, 6, 12}, 15, 3, true, 1.67}};

class Reaches : public ::testing::TestWithParam<Best> {
 protected:
  const Best& best = GetParam();
  const Code code = select_code(best.shape);
  const std::vector<int> sizes = even_sizes(code.n(), best.zones);
};

TEST_P(Reaches, TheMostZonesSurvived) {
  const Layout layout = find_layout(code, sizes);
  expect_true_claims(code, layout, sizes);
  EXPECT_GE(layout.zones_survived, best.zones_survived);
  EXPECT_GE(layout.survives_one_more, best.survives_one_more);
}

TEST_P(Reaches, TheFewestCrossReads) {
  const Layout layout = find_layout(code, sizes, Priority::kRepair);
  expect_true_claims(code, layout, sizes);
  EXPECT_GE(layout.zones_survived, 1);
  EXPECT_LE(layout.cross_reads, (best.mean_cross_reads + 0.005) * code.n());
}

INSTANTIATE_TEST_SUITE_P(Known, Reaches, ::testing::ValuesIn(kBest), [](const auto& test) {
  return std::to_string(test.param.shape.k) + "_" + std::to_string(test.param.shape.m) + "_on_" +
         std::to_string(test.param.zones);
});

TEST(Known, TheLongestCodesHaveLayoutsToo) {
  for (const auto& [shape, zones] : {std::pair(Shape{183, 73, 6, 64}, 4), {{247, 9, 4, 2}, 32}}) {
    const Code code = select_code(shape);
    const std::vector<int> sizes = even_sizes(code.n(), zones);
    const Layout layout = find_layout(code, sizes);
    expect_true_claims(code, layout, sizes);
    EXPECT_EQ(layout.zones_survived, 1);
  }
}

// No zone of m fragments can be done without.
TEST(Known, WritesGoOnWithoutEveryZoneOfFewerThanMFragments) {
  for (const auto& [shape, zones, writable] : {std::tuple(Shape{15, 6, 5, 3}, 4, 3),
                                               {{15, 6, 5, 3}, 5, 5},
                                               {{28, 7, 5, 4}, 6, 6},
                                               {{18, 9, 7, 4}, 4, 4}}) {
    const Code code = select_code(shape);
    const std::vector<int> sizes = even_sizes(code.n(), zones);
    const Layout layout = find_layout(code, sizes);
    expect_true_claims(code, layout, sizes);
    EXPECT_EQ(layout.zones_survived, 1);
    EXPECT_EQ(std::ssize(layout.writable_without), writable) << shape.name() << " on " << zones;
  }
}

TEST(Layout, ForSurvivalAloneSurvivesAsMuch) {
  for (const auto& [shape, zones, survived, writable] : {std::tuple(Shape{10, 10, 7, 5}, 4, 2, 4),
                                                         {{10, 10, 7, 5}, 12, 4, 12},
                                                         {{15, 6, 5, 3}, 4, 1, 3},
                                                         {{40, 20, 6, 12}, 6, 2, 6}}) {
    const Code code = select_code(shape);
    const std::vector<int> sizes = even_sizes(code.n(), zones);
    const Layout layout = find_layout(code, sizes, Priority::kSurvivalAlone);
    expect_true_claims(code, layout, sizes);
    EXPECT_EQ(layout.zones_survived, survived) << shape.name() << " on " << zones;
    EXPECT_EQ(std::ssize(layout.writable_without), writable) << shape.name() << " on " << zones;
  }
}

TEST(Layout, ServesZonesOfUnequalSizesAndEmptyOnes) {
  const Code code = select_code({10, 10});
  const std::vector<int> sizes = {2, 10, 0, 8};
  const Layout layout = find_layout(code, sizes);
  expect_true_claims(code, layout, sizes);
  EXPECT_EQ(layout.zones_survived, 1);
}

TEST(Layout, WithAZoneForEachFragmentSurvivesWhatTheDistancePromises) {
  const Code code = select_code({4, 8});
  for (int zones : {12, 15}) {
    EXPECT_EQ(find_layout(code, even_sizes(12, zones)).zones_survived, code.shape().d - 1);
  }
}

TEST(Layout, SurvivesNoZoneThatHasMoreThanMFragments) {
  const Code code = select_code({16, 8});
  for (const std::vector<int>& sizes : {std::vector{24}, {12, 12}, {9, 8, 7}}) {
    EXPECT_FALSE(can_survive_a_zone(code, sizes));
    const Layout layout = find_layout(code, sizes);
    expect_true_claims(code, layout, sizes);
    EXPECT_EQ(layout.zones_survived, 0);
  }
  EXPECT_TRUE(can_survive_a_zone(code, even_sizes(24, 3)));
}

TEST(Layout, IsTheSameOnEveryMachine) {
  EXPECT_THAT(lists_of(find_layout(select_code({10, 10}), even_sizes(20, 4))),
              ElementsAre(ElementsAre(0, 4, 8, 9, 16), ElementsAre(3, 6, 12, 17, 19),
                          ElementsAre(2, 5, 7, 11, 15), ElementsAre(1, 10, 13, 14, 18)));
}

TEST(Layout, SizesAreAsEvenAsTheCapacitiesAllow) {
  EXPECT_THAT(even_sizes(20, 3), ElementsAre(7, 7, 6));
  EXPECT_THAT(even_sizes(20, std::vector{3, 100, 0, 9}), ElementsAre(3, 9, 0, 8));
}

TEST(Layout, ImpossibleZonesAreRefused) {
  const Code code = select_code({2, 4});
  EXPECT_THROW(even_sizes(6, 0), Error);
  EXPECT_THROW(even_sizes(6, std::vector{2, 3}), Error);
  EXPECT_THROW(even_sizes(6, std::vector{-1, 9}), Error);
  EXPECT_THROW(find_layout(code, std::vector{3, 2}), Error);
  EXPECT_THROW(find_layout(code, std::vector{7, -1}), Error);
  EXPECT_THROW(judge_layout(code, {{0, 1, 2}, {3, 4}}), Error);
  EXPECT_THROW(judge_layout(code, {{0, 1, 2}, {2, 3, 4, 5}}), Error);
}

}  // namespace
}  // namespace blrc::testing
