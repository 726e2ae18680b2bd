// The folded codes, judged over GF(2) from their generators alone.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <map>
#include <set>
#include <tuple>
#include <vector>

#include "code/catalogue.h"
#include "code/golden.h"
#include "code/select.h"
#include "layout/layout.h"

namespace blrc {
namespace {

// Counts the sets of `losses` fragments whose columns of [P | I] are dependent. It knows nothing of
// groups or of GF(16), and shares no code with the product or its search.
class FatalPatterns {
 public:
  explicit FatalPatterns(const Code& code) : n_(code.n()), columns_(4 * code.n()) {
    for (int check = 0; check < 4 * code.m(); ++check) {
      const int parity = 4 * code.k() + check;
      for (int column : code.generator(parity)) columns_[column] |= uint64_t{1} << check;
      columns_[parity] |= uint64_t{1} << check;
    }
  }

  // Those that hold a smaller fatal set may be missed, so ask for fewer losses first.
  int64_t count(int losses) const { return count(columns_, 0, losses); }

 private:
  int64_t count(const std::vector<uint64_t>& columns, int from, int losses) const {
    int64_t fatal = 0;
    std::vector<uint64_t> rest(columns.size());
    for (int fragment = from; fragment < n_; ++fragment) {
      const int end = losses == 1 ? 4 * fragment + 4 : 4 * n_;
      std::copy(&columns[4 * fragment], &columns[end - 1] + 1, &rest[4 * fragment]);
      bool independent = true;
      for (int i = 4 * fragment; i < 4 * fragment + 4; ++i) {
        independent &= rest[i] != 0;
        for (int j = i + 1; j < end; ++j) rest[j] = std::min(rest[j], rest[j] ^ rest[i]);
      }
      fatal += !independent ? 1 : losses > 1 ? count(rest, fragment + 1, losses - 1) : 0;
    }
    return fatal;
  }

  int n_;
  std::vector<uint64_t> columns_;
};

TEST(FoldedCodes, EachSurvivesEveryPatternOfOneLessThanItsDistance) {
  for (const CatalogueEntry& entry : folded_codes()) {
    const Shape& shape = entry.shape;
    const Code code = select_code(shape);
    ASSERT_EQ(code.shape(), shape);
    ASSERT_EQ(code.rows(), 4);
    ASSERT_EQ(shape.m, shape.groups + shape.d - 2);
    ASSERT_EQ(FatalPatterns(code).count(shape.d - 1), 0) << shape.name();
  }
}

// The table's own lines, of which the others are shortenings.
std::vector<Shape> longest_extended() {
  std::vector<Shape> shapes;
  for (const auto& [shape, construction, is_default] : extended_codes()) {
    if (construction == kFoldedSearch) shapes.push_back(shape);
  }
  return shapes;
}

TEST(Exhaustive, EachExtendedCodeSurvivesEveryPatternOfOneLessThanItsDistance) {
  ASSERT_EQ(longest_extended().size(), 37);
  for (const Shape& shape : longest_extended()) {
    EXPECT_EQ(FatalPatterns(select_code(shape)).count(shape.d - 1), 0) << shape.name();
  }
}

// Each data fragment's columns of [P | I], with its group.
std::set<std::vector<uint64_t>> data_columns(const Code& code) {
  std::vector<std::vector<uint64_t>> fragments;
  for (int i : code.data()) fragments.push_back({0, 0, 0, 0, uint64_t(code.group_number(i))});
  for (int check = 0; check < 4 * code.m(); ++check) {
    for (int column : code.generator(4 * code.k() + check)) {
      fragments[column / 4][column % 4] |= uint64_t{1} << check;
    }
  }
  return {fragments.begin(), fragments.end()};
}

// Fewer columns of one matrix have no smaller dependent set, so this proves their distance too.
TEST(ExtendedCodes, AreTheLongestWithAnyNumberOfDataFragmentsDropped) {
  size_t count = 0;
  for (const Shape& longest : longest_extended()) {
    const std::set<std::vector<uint64_t>> all = data_columns(select_code(longest));
    for (Shape shape = longest; shape.r() < shape.k && shape.n() >= 2 * shape.groups; --shape.k) {
      const Code code = select_code(shape);
      if (!is_extended(shape)) continue;
      const std::set<std::vector<uint64_t>> kept = data_columns(code);
      ASSERT_EQ(std::tuple(code.shape(), code.rows(), std::ssize(kept)),
                std::tuple(shape, 4, shape.k));
      ASSERT_TRUE(std::ranges::includes(all, kept)) << shape.name() << shape.groups;
      ++count;
    }
  }
  EXPECT_EQ(count, extended_codes().size());
}

TEST(ExtendedCodes, ReachWhatAShortGreedySearchDoes) {
  for (const Row& row : oracle::read_table("reference_extended_dimensions.tsv")) {
    const auto at = [&](int column) { return static_cast<int>(row[column]); };
    EXPECT_TRUE(is_extended({at(0), at(1), at(2), at(3)})) << testing::PrintToString(row);
  }
}

TEST(ExtendedCodes, StandInForLeanAndDeepReedSolomon) {
  for (const auto& [k, m, d, name] : {std::tuple{28, 7, 5, "[35,28,5;8]"},
                                      {40, 8, 5, "[48,40,5;11]"},
                                      {50, 10, 6, "[60,50,6;11]"},
                                      {18, 9, 7, "[27,18,7;6]"},
                                      {15, 9, 7, "[24,15,7;5]"}}) {
    EXPECT_EQ(select_code({k, m, d, 0}).shape().name(), name);
  }
}

TEST(FoldedCodes, ServeEveryShorteningOfTheLongest) {
  const std::map<std::pair<int, int>, int> shorter = {
      {{5, 2}, 20}, {{5, 3}, 29}, {{6, 2}, 18}, {{6, 3}, 25}};
  for (int d = 3; d <= 6; ++d) {
    for (int groups = 2; groups <= 8; ++groups) {
      const int m = groups + d - 2;
      const int longest = shorter.contains({d, groups}) ? shorter.at({d, groups}) : 32;
      for (int n = std::max(2 * groups, m + 1); n <= longest; ++n) {
        const Shape shape{n - m, m, d, groups};
        EXPECT_EQ(find_code(shape).has_value(), shape.r() < shape.k) << shape.name() << groups;
      }
    }
  }
}

// Codes of random points fail 1.5% and 0.24%.
TEST(FoldedCodes, FailFewPatternsOfDLosses) {
  const auto share = [](const Shape& shape, double patterns) {
    return static_cast<double>(FatalPatterns(select_code(shape)).count(shape.d)) / patterns;
  };
  EXPECT_THAT(share({15, 6, 5, 3}, 20349), testing::DoubleNear(0.0114, 0.0001));
  EXPECT_THAT(share({16, 8, 6, 4}, 134596), testing::DoubleNear(0.0016, 0.0001));
}

std::vector<CatalogueEntry> of_both_tables() {
  std::vector<CatalogueEntry> entries = folded_codes();
  std::ranges::copy(extended_codes(), std::back_inserter(entries));
  return entries;
}

TEST(FoldedCodes, HaveALayoutForThreeZonesWhereAZoneHoldsAtMostM) {
  int laid_out = 0;
  for (const auto& [shape, construction, is_default] : of_both_tables()) {
    const std::vector<int> sizes = even_sizes(shape.n(), 3);
    if (sizes[0] > shape.m) continue;
    EXPECT_TRUE(can_survive_a_zone(select_code(shape), sizes)) << shape.name() << shape.groups;
    ++laid_out;
  }
  EXPECT_GT(laid_out, 100);
}

TEST(FoldedCodes, TakeTheNumbersThatPeopleRunToday) {
  for (const auto& [k, m, name] : {std::tuple{6, 3, "[9,6,3;4]"},
                                   {8, 3, "[11,8,3;5]"},
                                   {8, 4, "[12,8,4;5]"},
                                   {10, 4, "[14,10,4;6]"},
                                   {12, 4, "[16,12,4;7]"}}) {
    EXPECT_EQ(select_code({k, m, 0, 0}).shape().name(), name);
  }
  for (const auto& [shape, construction, is_default] : of_both_tables()) {
    ASSERT_EQ(is_default, select_code({shape.k, shape.m, 0, 0}).shape() == shape);
  }
}

std::vector<Row> digests_of(const std::vector<CatalogueEntry>& entries) {
  std::map<std::pair<int, int>, Row> by_line;
  for (const auto& [shape, construction, is_default] : entries) {
    const auto [k, m, d, groups] = shape;
    Row& row = by_line.try_emplace({d, groups}, Row{d, groups, 0, 0}).first->second;
    ++row[2];
    for (const Shape& request : {shape, {k, m, d, 0}, {k, m, 0, groups}, {k, m, 0, 0}}) {
      row[3] = digest(row[3], select_code(request));
    }
  }
  std::vector<Row> rows;
  rows.reserve(by_line.size());
  for (const auto& [key, row] : by_line) rows.push_back(row);
  return rows;
}

TEST(Golden, NoFoldedCodeOrChoiceAmongThemHasChanged) {
  expect_golden(digests_of(folded_codes()), "golden_folded_codes.tsv");
  expect_golden(digests_of(extended_codes()), "golden_extended_codes.tsv");
}

}  // namespace
}  // namespace blrc
