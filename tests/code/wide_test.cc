// The codes of wide.tsv, and shortening.

#include <gtest/gtest.h>

#include <algorithm>
#include <bit>
#include <set>
#include <vector>

#include "code/bound.h"
#include "code/catalogue.h"
#include "code/constructions.h"
#include "code/golden.h"
#include "code/long_codes.h"
#include "code/select.h"
#include "code/served.h"
#include "plan/planner.h"

namespace blrc {
namespace {

// Each fragment's column of [P | I], straight from the generator. At most 64 parities.
std::vector<uint64_t> syndromes_of(const Code& code) {
  std::vector<uint64_t> columns(code.n());
  for (int j = 0; j < code.m(); ++j) {
    columns[code.k() + j] = uint64_t{1} << j;
    for (int data : code.generator(code.k() + j)) columns[data] |= uint64_t{1} << j;
  }
  return columns;
}

void add_sums(const std::vector<uint64_t>& columns, size_t from, int terms, uint64_t sum,
              std::vector<uint64_t>& sums) {
  sums.push_back(sum);
  for (size_t i = from; terms > 0 && i < columns.size(); ++i) {
    add_sums(columns, i + 1, terms - 1, sum ^ columns[i], sums);
  }
}

// A decoder's view, which knows nothing of groups or pairs: all errors of up to d / 2 - 1 bits have
// different syndromes, so no word is lighter than d - 1. And every word is even.
bool has_distance(const Code& code, int d) {
  const std::vector<uint64_t> columns = syndromes_of(code);
  const auto is_odd = [](uint64_t column) { return std::popcount(column) % 2 != 0; };
  std::vector<uint64_t> sums;
  add_sums(columns, 0, d / 2 - 1, 0, sums);
  std::ranges::sort(sums);
  return std::ranges::all_of(columns, is_odd) && std::ranges::adjacent_find(sums) == sums.end();
}

TEST(DistanceOracle, KnowsTheExtendedGolayCode) {
  const Code golay = select_code({12, 12, 8, 3});
  EXPECT_TRUE(has_distance(golay, 8));
  EXPECT_FALSE(has_distance(golay, 10));
  EXPECT_FALSE(has_distance(select_code({10, 10}), 8));
}

TEST(WideCodes, EveryOneHasItsShapeAndItsDistance) {
  for (const CatalogueEntry& entry : wide_codes()) {
    const Shape& shape = entry.shape;
    const Code code = select_code(shape);
    ASSERT_EQ(code.shape(), shape);
    ASSERT_TRUE(shape.n() > 32 && shape.n() <= 64 && shape.r() < shape.k) << shape.name();
    ASSERT_TRUE(has_distance(code, shape.d)) << shape.name() << " in " << shape.groups;
  }
}

TEST(WideCodes, ServeEveryRowOfTheReferenceTable) {
  int optimal = 0;
  for (const Row& row : oracle::read_table("reference_wide_dimensions.tsv")) {
    const int n = row[0];
    const int d = row[2];
    const int groups = n / (row[3] + 1);
    const int bound = row[4];
    EXPECT_TRUE(find_code({static_cast<int>(row[1]), n - static_cast<int>(row[1]), d, groups}))
        << n << ' ' << d << ' ' << groups;
    optimal += find_code({bound, n - bound, d, groups}) ? 1 : 0;
  }
  EXPECT_EQ(optimal, 55);
}

TEST(WideCodes, HaveAHammingCodesRedundancyAtDistanceFour) {
  for (int n = 33; n <= 64; ++n) {
    for (int groups = 2; groups <= n / 3; ++groups) {
      const int k =
          n - groups - static_cast<int>(std::bit_width(static_cast<unsigned>((n - 1) / groups)));
      if (n % groups == 0) {
        EXPECT_EQ(k, dimension_bound(n, 4, groups));
      }
      EXPECT_TRUE(find_code({k, n - k, 4, groups})) << n << ' ' << groups;
    }
  }
}

TEST(WideCodes, IncludeTheRoundShapes) {
  for (const auto& [shape, r] : {std::pair<Shape, int>{{28, 14, 6, 7}, 5},
                                 {{45, 15, 6, 6}, 9},
                                 {{36, 18, 6, 10}, 5},
                                 {{36, 18, 6, 11}, 4},
                                 {{32, 16, 6, 8}, 5},
                                 {{48, 16, 6, 8}, 7},
                                 {{48, 16, 4, 13}, 4},
                                 {{40, 20, 8, 8}, 7}}) {
    EXPECT_EQ(select_code(shape).shape().r(), r);
  }
}

TEST(WideCodes, RepairASecondLossCheaply) {
  for (const auto& [shape, reads] :
       {std::pair<Shape, int>{{28, 14, 6, 7}, 12}, {{45, 15, 6, 6}, 18}}) {
    const Code code = select_code(shape);
    int total = 0;
    for (int lost : code.all()) {
      for (int mate : code.group_of(lost) - IndexSet{lost}) {
        total += make_plan(code, code.all() - IndexSet{lost, mate}, {lost})->reads.size();
      }
    }
    EXPECT_LE(total, reads * code.n() * shape.r());
  }
}

TEST(Shortening, ReachesTheConstructionsCodesOfAnyLength) {
  for (const Shape& mother : {Shape{60, 25, 6, 17},
                              {94, 42, 6, 34},
                              {246, 10, 4, 4},
                              {42, 26, 8, 17},
                              {183, 73, 6, 64},
                              {54, 31, 6, 17}}) {
    ASSERT_NE(select_code(mother).construction(), "shortened");
    // More than one round of the groups, so that those without data lose a fragment too.
    for (int k = mother.k - 1; k >= mother.k - mother.groups - 3; k -= 1 + mother.groups / 8) {
      const Shape shape{k, mother.m, mother.d, mother.groups};
      const Code code = select_code(shape);
      ASSERT_EQ(code.shape(), shape);
      EXPECT_EQ(oracle::measure(oracle::print(code), shape.d),
                (oracle::Parameters{shape.n(), k, shape.d, shape.r()}));
    }
  }
}

TEST(Listing, NamesEachCodeAsItIsServed) {
  std::set<std::tuple<int, int, int, int>> seen;
  for (const auto& [shape, construction, is_default] : codes_up_to(66)) {
    ASSERT_EQ(select_code(shape).construction(), construction) << shape.name();
    ASSERT_TRUE(seen.emplace(shape.k, shape.m, shape.d, shape.groups).second);
  }
  EXPECT_TRUE(seen.contains({28, 14, 6, 7}) && seen.contains({40, 20, 6, 12}));
}

// The listing builds few of its codes, and these are those whose source is hardest to tell.
TEST(Listing, NamesTheSourceOfEveryConcatenatedShape) {
  const std::vector<CatalogueEntry> all = codes_up_to(kMaxFragments);
  for (int groups = 2; groups <= kMaxFragments / 3; ++groups) {
    for (int r = 2; r <= 8; ++r) {
      for (const auto& [shape, construction, is_default] : long_codes(groups * (r + 1), groups)) {
        if (construction != kConcatenated) continue;
        const auto listed = std::ranges::find(all, shape, &CatalogueEntry::shape);
        ASSERT_NE(listed, all.end()) << shape.name();
        ASSERT_EQ(listed->construction, select_code(shape).construction()) << shape.name();
      }
    }
  }
}

void count_in(Row& row, const Code& code) {
  ++row[1];
  row[2] = digest(row[2], code);
}

TEST(Golden, NoWideCodeHasChanged) {
  std::vector<Row> rows;
  for (int n = 33; n <= 64; ++n) rows.push_back({n, 0, 0});
  for (const CatalogueEntry& entry : wide_codes()) {
    count_in(rows.at(entry.shape.n() - 33), select_code(entry.shape));
  }
  expect_golden(rows, "golden_wide_codes.tsv");
}

// They are too many to try all, so these are the best of a few lengths, whatever serves them.
// Concatenated codes have a record of their own.
TEST(Golden, NoShortenedCodeHasChanged) {
  std::vector<Row> rows;
  for (int n : {37, 50, 64, 83, 127, 200, 253}) {
    Row& row = rows.emplace_back(Row{n, 0, 0});
    for (int d : {4, 6, 8, 12}) {
      for (int groups = 2; groups <= n / 2; groups += groups / 2) {
        const int bound = dimension_bound(n, d, groups);
        for (int k = bound; k >= bound - d - 2; --k) {
          const std::optional<Code> code = find_code({k, n - k, d, groups});
          const std::optional<Code> later = concatenated_code({k, n - k, d, groups});
          if (code && !(later && digest(0, *later) == digest(0, *code))) count_in(row, *code);
        }
      }
    }
  }
  expect_golden(rows, "golden_shortened_codes.tsv");
}

}  // namespace
}  // namespace blrc
