// The folded codes, judged over GF(2) from their generators alone.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <map>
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

TEST(FoldedCodes, HaveALayoutForThreeZonesWhereAZoneHoldsAtMostM) {
  int laid_out = 0;
  for (const auto& [shape, construction, is_default] : folded_codes()) {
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
  for (const auto& [shape, construction, is_default] : folded_codes()) {
    ASSERT_EQ(is_default, select_code({shape.k, shape.m, 0, 0}).shape() == shape);
  }
}

TEST(Golden, NoFoldedCodeOrChoiceAmongThemHasChanged) {
  std::map<std::pair<int, int>, Row> by_line;
  for (const auto& [shape, construction, is_default] : folded_codes()) {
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
  expect_golden(rows, "golden_folded_codes.tsv");
}

}  // namespace
}  // namespace blrc
