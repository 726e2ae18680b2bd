// The codes that store data: the catalogue, the long codes, and the choice among them.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <climits>
#include <map>
#include <regex>
#include <set>
#include <string>
#include <tuple>
#include <vector>

#include "code/bound.h"
#include "code/catalogue.h"
#include "code/constructions.h"
#include "code/error.h"
#include "code/golden.h"
#include "code/long_codes.h"
#include "code/oracle.h"
#include "code/select.h"
#include "code/served.h"

namespace blrc {
namespace {

using oracle::Parameters;
using testing::HasSubstr;

bool in_catalogue(int n, int k, int d, int groups) {
  return find_in_catalogue({k, n - k, d, groups}).has_value();
}

// Whether the rules allow the shape at all.
bool is_legal(const Shape& shape) {
  return shape.groups >= 2 && 2 * shape.groups <= shape.n() && shape.r() < shape.k &&
         shape.d >= 4 && shape.d <= 30 && shape.d % 2 == 0;
}

// Empty if the request is served.
std::string refusal(const Shape& request) {
  try {
    select_code(request);
  } catch (const Error& error) {
    EXPECT_EQ(error.fault(), Fault::kUnsupportedShape);
    return error.what();
  }
  return "";
}

// In order of d, groups and construction.
std::vector<Code> long_codes_of_length(int n) {
  std::vector<Code> codes;
  for (int groups = 2; groups <= n; ++groups) {
    for (const auto& [shape, construction, is_default] : long_codes(n, groups)) {
      if (construction == kConcatenated || std::ranges::count(codes, shape, &Code::shape)) continue;
      codes.push_back(constructed_long_code(shape).value());
      EXPECT_EQ(codes.back().construction(), construction) << shape.name();
    }
  }
  std::ranges::stable_sort(codes, {}, [](const Code& code) { return code.shape().d; });
  return codes;
}

TEST(Catalogue, EveryEntryHasExactlyItsDimensionDistanceAndLocality) {
  for (const CatalogueEntry& entry : catalogue()) {
    const Shape& shape = entry.shape;
    const Code code = select_code(shape);
    ASSERT_EQ(code.shape(), shape);
    ASSERT_TRUE(is_legal(shape)) << shape.name();
    ASSERT_LE(shape.n(), 32);
    ASSERT_EQ(oracle::lightest_word(code, shape.d), shape.d) << shape.name();
    ASSERT_EQ(oracle::measure(oracle::print(code), 4),
              (Parameters{shape.n(), shape.k, 4, shape.r()}));
    ASSERT_LE(shape.k, dimension_bound(shape.n(), shape.d, shape.groups)) << shape.name();
  }
}

TEST(Catalogue, HasEveryRowOfTheReferenceTable) {
  for (const Row& row : oracle::read_table("reference_dimensions.tsv")) {
    const int n = row[0];
    const Shape shape{static_cast<int>(row[1]), n - static_cast<int>(row[1]),
                      static_cast<int>(row[2]), static_cast<int>(n / (row[3] + 1))};
    EXPECT_EQ(refusal(shape), "") << shape.name();
  }
}

TEST(Catalogue, IsClosedUnderShorteningAndSubcodes) {
  for (const CatalogueEntry& entry : catalogue()) {
    const auto [k, m, d, groups] = entry.shape;
    for (const Shape& smaller : {Shape{k - 1, m, d, groups}, Shape{k - 1, m + 1, d, groups}}) {
      if (!is_legal(smaller)) continue;
      // Either can raise the distance.
      bool found = false;
      for (int at = d; at <= smaller.n(); at += 2) {
        found = found || in_catalogue(smaller.n(), smaller.k, at, groups);
      }
      EXPECT_TRUE(found) << smaller.name() << " in " << groups << " groups";
    }
  }
}

TEST(Catalogue, ChoosesTheHighestDistanceThenTheSmallestLocalityThenTheFewestGroups) {
  std::map<std::tuple<int, int, int, int>, std::set<std::tuple<int, int, int>>> candidates;
  for (const CatalogueEntry& entry : catalogue()) {
    const auto [k, m, d, groups] = entry.shape;
    for (const auto& request : {std::tuple(k, m, 0, 0), {k, m, d, 0}, {k, m, 0, groups}}) {
      candidates[request].emplace(-d, entry.shape.r(), groups);
    }
    EXPECT_EQ(entry.is_default, select_code({k, m, 0, 0}).shape() == entry.shape);
  }
  for (const auto& [request, ranked] : candidates) {
    const auto [k, m, d, groups] = request;
    const auto [minus_d, r, best_groups] = *ranked.begin();
    ASSERT_EQ(select_code({k, m, d, groups}).shape(), (Shape{k, m, -minus_d, best_groups}));
  }
}

TEST(Catalogue, ServesCodesThatAreNoDefaultWhenAsked) {
  EXPECT_EQ(select_code({10, 10, 6, 4}).shape().name(), "[20,10,6;4]");
  EXPECT_EQ(select_code({14, 11, 6, 5}).shape().name(), "[25,14,6;4]");
  EXPECT_EQ(select_code({11, 5, 4, 2}).shape().name(), "[16,11,4;7]");
}

TEST(StrongerCode, IsForFreeWhereTheCatalogueHasOneThatReadsNoMore) {
  EXPECT_EQ(stronger_for_free({15, 6, 0, 0}), (Shape{15, 6, 5, 3}));
  EXPECT_EQ(stronger_for_free({15, 6, 4, 0}), std::nullopt);
  const std::vector<CatalogueEntry> all = codes_up_to(24);
  for (const CatalogueEntry& entry : all) {
    const Shape open{entry.shape.k, entry.shape.m, 0, 0};
    const Shape selected = select_code(open).shape();
    if (selected != entry.shape) continue;
    int best = selected.d;
    for (const CatalogueEntry& other : all) {
      const Shape& shape = other.shape;
      if (shape.k == open.k && shape.m == open.m && shape.r() <= selected.r()) {
        best = std::max(best, shape.d);
      }
    }
    EXPECT_EQ(stronger_for_free(open).value_or(selected).d, best) << selected.name();
  }
}

TEST(StrongerCode, IsNamedOnlyWhereAnOpenDistanceSelectsALowerOne) {
  EXPECT_EQ(stronger_code({15, 6, 0, 0}), (Shape{15, 6, 5, 3}));
  EXPECT_EQ(stronger_code({16, 8, 0, 0}), (Shape{16, 8, 7, 2}));
  EXPECT_EQ(stronger_code({16, 8, 0, 4}), (Shape{16, 8, 6, 4}));
  for (const Shape& request : {Shape{15, 6, 4, 0}, {16, 8, 0, 6}, {10, 4, 0, 0}, {23, 1, 0, 0}}) {
    EXPECT_EQ(stronger_code(request), std::nullopt) << request.k << '+' << request.m;
  }
  EXPECT_EQ(beside_stronger(select_code({16, 8, 0, 0}).shape(), {16, 8, 6, 4}),
            "with d=6, 16+8 would survive any 5 losses instead of 3, and a repair would read 5 "
            "fragments instead of 3");
}

TEST(Golden, NoCatalogueMatrixOrDefaultChoiceHasChanged) {
  std::vector<Row> rows;
  for (const CatalogueEntry& entry : catalogue()) {
    const auto [k, m, d, groups] = entry.shape;
    if (rows.empty() || rows.back()[0] != k || rows.back()[1] != m) {
      const Shape chosen = select_code({k, m, 0, 0}).shape();
      rows.push_back({k, m, chosen.d, chosen.groups, 0, 0});
    }
    ++rows.back()[4];
    rows.back()[5] = digest(rows.back()[5], select_code(entry.shape));
  }
  expect_golden(rows, "golden_catalogue.tsv");
}

// The record was made by release 9cbd1cd, which had no folded code, from every request that it
// served.
TEST(Golden, EveryShortRequestThatWasServedSelectsTheSameCode) {
  std::vector<Row> rows;
  for (int n = 2; n <= 32; ++n) {
    Row& row = rows.emplace_back(Row{n, 0, 0});
    for (int k = 1; k < n; ++k) {
      for (int d = 0; d <= n; ++d) {
        for (int groups = 0; groups <= n; ++groups) {
          const std::optional<Code> code = find_code({k, n - k, d, groups});
          if (!code || code->rows() > 1) continue;
          const uint8_t request[] = {static_cast<uint8_t>(d), static_cast<uint8_t>(groups)};
          row = {n, row[1] + 1, digest(static_cast<int64_t>(crc32(row[2], request, 2)), *code)};
        }
      }
    }
  }
  expect_golden(rows, "golden_requests.tsv");
}

// The record was made by release a4e85ed, which had no extended.tsv, from every request that it
// served and that a line of that table could fit.
TEST(Exhaustive, EveryRequestThatWasServedUpTo64FragmentsSelectsTheSameCode) {
  std::vector<Row> rows;
  for (int m = 1; m <= 12; ++m) {
    Row& row = rows.emplace_back(Row{m, 0, 0});
    for (int k = 1; k + m <= 64; ++k) {
      for (int pins = 0; pins < 9 * 9; ++pins) {
        const uint8_t request[] = {static_cast<uint8_t>(pins / 9), static_cast<uint8_t>(pins % 9)};
        const std::optional<Code> code = find_code({k, m, request[0], request[1]});
        if (!code || is_extended(code->shape())) continue;
        ASSERT_EQ(code->rows(), rows_of(code->shape()));
        row = {m, row[1] + 1, digest(static_cast<int64_t>(crc32(row[2], request, 2)), *code)};
      }
    }
  }
  expect_golden(rows, "golden_requests_to_64.tsv");
  for (const auto& [shape, construction, is_default] : extended_codes()) {
    ASSERT_TRUE(shape.m <= 12 && shape.n() <= 64 && shape.d <= 8 && shape.groups <= 8);
  }
}

TEST(Concatenation, BeatsThePapersCodesAtHighDistances) {
  for (const Shape& shape : {Shape{30, 33, 10, 21},
                             {12, 24, 12, 12},
                             {12, 21, 10, 11},
                             {16, 24, 10, 8},
                             {32, 28, 10, 12},
                             {29, 33, 10, 21},
                             {12, 24, 12, 9},
                             {52, 33, 10, 17}}) {
    const Code code = select_code(shape);
    EXPECT_EQ(code.construction(), shape.n() % shape.groups == 0 ? "concatenated" : "shortened");
    EXPECT_EQ(oracle::measure(oracle::print(code), shape.d),
              (Parameters{shape.n(), shape.k, shape.d, shape.r()}));
  }
}

TEST(Golden, NoConcatenatedCodeHasChanged) {
  std::vector<Row> rows;
  for (int r = 2; r <= 8; ++r) {
    Row& row = rows.emplace_back(Row{r, 0, 0});
    for (int groups = 2; groups * (r + 1) <= 256; ++groups) {
      for (int d = 10; d <= 30; d += 2) {
        const std::optional<ConstructedCode> mother = concatenate(r, groups, d);
        if (!mother) continue;
        const int shortened_by = groups % 3;
        const auto code =
            concatenated_code({mother->k - shortened_by, mother->n - mother->k, d, groups});
        if (code) row = {r, row[1] + 1, digest(row[2], *code)};
      }
    }
  }
  expect_golden(rows, "golden_concatenated_codes.tsv");
}

TEST(Golden, NoLongCodeHasChanged) {
  std::vector<Row> rows;
  for (int n = 0; n <= 300; ++n) {
    Row row = {n, 0, 0};
    for (const Code& code : long_codes_of_length(n)) {
      ++row[1];
      row[2] = digest(row[2], select_code(code.shape()));
    }
    if (row[1] > 0) rows.push_back(row);
  }
  expect_golden(rows, "golden_long_codes.tsv");
}

TEST(LongCodes, AreSelectedByTheirShapeAndKeepTheirDistance) {
  for (int n : {33, 36, 40, 48, 51, 60, 64, 68, 85, 136, 255, 256}) {
    for (const Code& code : long_codes_of_length(n)) {
      const Shape& shape = code.shape();
      SCOPED_TRACE(shape.name());
      ASSERT_TRUE(is_legal(shape));
      ASSERT_EQ(digest(0, select_code(shape)), digest(0, code));
      if (shape.k <= 16 && shape.m <= 64) {
        EXPECT_GE(oracle::lightest_word(code, shape.d), shape.d);
      } else if (shape.m - shape.groups <= 64) {
        const int affordable = std::min(shape.d, shape.r() <= 3 ? 8 : 6);
        EXPECT_EQ(oracle::measure(oracle::print(code), affordable),
                  (Parameters{n, shape.k, affordable, shape.r()}));
      }
    }
  }
}

TEST(LongCodes, ComeFromTheFirstConstructionThatGivesK) {
  EXPECT_EQ(select_code({60, 25, 6, 17}).construction(), "even_spread");
  EXPECT_EQ(select_code({54, 31, 6, 17}).construction(), "bch_columns");
  // odd_spread gives [36,21,6;3] too.
  EXPECT_EQ(select_code({21, 15, 6, 9}).construction(), "lifted_spread");
}

TEST(Refusal, GivesTheCause) {
  const std::vector<std::pair<Shape, const char*>> cases = {
      {{10, 2, 0, 0}, "too few parities"},
      {{10, 4, 5, 0}, "too few parities: at d=5"},
      {{12, 7, 8, 0}, "too few parities: at d=8"},
      {{10, 10, 9, 0}, "d must be even"},
      {{58, 7, 5, 3}, "d must be even"},
      {{28, 14, 5, 7}, "m = groups + d - 2 or one more"},
      {{10, 10, 5, 3}, "m = groups + d - 2"},
      {{10, 10, 2, 0}, "d must be from 3 to 30"},
      {{10, 10, -4, 0}, "d must be from 3 to 30"},
      {{8, 120, 32, 32}, "d must be from 3 to 30"},
      {{10, 10, 6, 1}, "at least two groups"},
      {{10, 10, 6, 11}, "at least two fragments"},
      {{4, 8, 0, 2}, "r >= k"},
      {{1, 9, 0, 0}, "r >= k"},
      {{0, 4, 0, 0}, "must be positive"},
      {{4, -1, 0, 0}, "must be positive"},
      {{15, 15, 6, 10}, "the catalogue has no such code"},
      {{200, 57, 4, 0}, "257 is over the limit of 256"},
      {{INT_MAX, INT_MAX, 0, 0}, "4294967294 is over the limit"},
      {{60, 25, 6, 0}, "both d and groups must be given"},
      {{60, 25, 0, 17}, "both d and groups must be given"},
      {{28, 14, 0, 0}, "both d and groups must be given"},
      {{60, 26, 6, 17}, "no served code has this shape, or shortens to it"}};
  for (const auto& [request, cause] : cases) EXPECT_THAT(refusal(request), HasSubstr(cause));
}

TEST(Refusal, NamesTheNearestShapeFirst) {
  EXPECT_THAT(refusal({10, 2, 0, 0}), HasSubstr("work: k=10 m=3 [13,10,3;6]"));
  EXPECT_THAT(refusal({10, 10, 9, 0}), HasSubstr("work: k=10 m=10 d=8 groups=4 [20,10,8;4]"));
  EXPECT_THAT(refusal({40, 8, 5, 5}), HasSubstr(", k=40 m=8 d=5 groups=4 [48,40,5;11]"));
  EXPECT_THAT(refusal({60, 25, 0, 0}), HasSubstr("work: k=60 m=25 d=6 groups=17 [85,60,6;4]"));
  EXPECT_THAT(refusal({60, 26, 6, 17}), HasSubstr("k=60 m=25 d=6 groups=17 [85,60,6;4]"));
  EXPECT_THAT(refusal({28, 14, 0, 0}), HasSubstr("work: k=28 m=14 d=6 groups=7 [42,28,6;5]"));
}

TEST(Refusal, OfExtremeNumbersNamesOnlyShapesThatWork) {
  const std::regex offer(R"(k=(\d+) m=(\d+)(?: d=(\d+) groups=(\d+))? (\[[^ ]*\]))");
  for (int k : {INT_MIN, 0, 10, 40, INT_MAX}) {
    for (int m : {INT_MIN, 2, INT_MAX}) {
      for (const auto& [d, groups] : {std::pair{0, 0}, {INT_MIN, INT_MAX}, {INT_MAX, INT_MIN}}) {
        const std::string text = refusal({k, m, d, groups});
        int offers = 0;
        for (std::sregex_iterator it(text.begin(), text.end(), offer), end; it != end; ++it) {
          const auto number = [&](int i) { return (*it)[i].matched ? std::stoi((*it)[i]) : 0; };
          EXPECT_EQ(select_code({number(1), number(2), number(3), number(4)}).shape().name(),
                    (*it)[5]);
          ++offers;
        }
        EXPECT_EQ(offers, 3) << text;
      }
    }
  }
}

}  // namespace
}  // namespace blrc
