// Writes src/code/folded.tsv, or a line of extended.tsv. For each d and number of groups, it:
//  1. adds points at random to a known set, to find the longest code;
//  2. moves points, so that fewer patterns of d losses are fatal;
//  3. chooses the parities, and a factor for each group's points, for the fewest XORs.
//
// `search-folded 32 100 1` wrote folded.tsv. Each line of extended.tsv is the longest of a few
// runs, with efforts from 30 to 800. Both are stored format as they stand.

#include <algorithm>
#include <iostream>
#include <optional>
#include <string>
#include <vector>

#include "../catalogue_line.h"
#include "../parse.h"
#include "code/catalogue.h"
#include "code/shorten.h"
#include "layout/layout.h"
#include "points.h"

namespace blrc::search {
namespace {

constexpr int kMostGroups = 8;
constexpr int kDeepestInTable = 6;  // the highest d of folded.tsv
// With more checks, counting the fatal patterns of a long code takes too long.
constexpr int kMostChecksToImprove = 3;
// For each unit of effort: steps of the two searches for points, and arrangements tried.
constexpr int64_t kWorkToLengthen = 20'000'000;
constexpr int64_t kWorkToImprove = 10'000'000;
constexpr int kArrangements = 15;
// Searches for a shape, until one has a layout for three zones.
constexpr int kAttempts = 3;

// Each group's last point becomes its local parity. The global parities come before those, and
// take turns among the groups.
std::optional<Code> code_of(Groups groups, int m, int d) {
  const int count = static_cast<int>(groups.size());
  std::vector<std::pair<int, Point>> parities;
  for (int turn = 0; turn < m; ++turn) {
    int group = turn % count;
    while (groups[group].empty()) group = (group + 1) % count;
    parities.emplace_back(group, groups[group].back());
    groups[group].pop_back();
  }
  std::vector<std::pair<int, Point>> places;
  for (int group = 0; group < count; ++group) {
    for (Point point : groups[group]) places.emplace_back(group, point);
  }
  places.insert(places.end(), parities.begin(), parities.end());

  std::vector<IndexSet> columns;
  std::vector<int> group_of;
  for (const auto& [group, point] : places) {
    group_of.push_back(group);
    for (int row = 0; row < kFoldedRows; ++row) {
      columns.push_back(IndexSet::from_bits(scaled(point, 1U << row)) |
                        IndexSet{(kMostChecks + group) * kFoldedRows + row});
    }
  }
  return systematic(columns, group_of, m, d, kFoldedSearch, kFoldedRows);
}

// The terms of the global parities. A group's densest parity is made from its mates instead.
int xors_of(const Code& code) {
  int total = 0;
  for (const IndexSet& group : code.groups()) {
    int densest = 0;
    for (int parity : group - code.data()) {
      int terms = 0;
      for (int column : columns_of({parity}, code.rows())) terms += code.generator(column).size();
      total += terms;
      densest = std::max(densest, terms);
    }
    total -= densest;
  }
  return total;
}

// Scaling a group's points, or choosing other parities, changes the XORs but not what is survived.
std::optional<Code> cheapest_code(Groups groups, int m, int d, int tries, Random& random) {
  std::optional<Code> best;
  for (; tries > 0; --tries) {
    Groups other = groups;
    for (int changes = 1 + random.below(3); changes > 0; --changes) {
      std::vector<Point>& group = other[random.below(other.size())];
      const uint32_t factor = random.below(2) == 0 ? 1 : 1 + random.below(15);
      for (Point& point : group) point = scaled(point, factor);
      const int a = random.below(group.size());
      std::swap(group[a], group[random.below(group.size())]);
    }
    std::optional<Code> code = code_of(other, m, d);
    if (!code || (best && xors_of(*code) > xors_of(*best))) continue;
    best = std::move(code);
    groups = std::move(other);
  }
  return best;
}

// True also where counting rules one out: each zone must spread over enough groups.
bool has_layout_if_possible(const Code& code) {
  const Shape& shape = code.shape();
  const std::vector<int> sizes = even_sizes(shape.n(), 3);
  int touches = 0;
  for (int size : sizes) touches += std::max(0, size - (shape.d - 2));
  return sizes[0] > shape.m || touches > std::min(shape.n(), 3 * shape.groups) ||
         can_survive_a_zone(code, sizes);
}

// A line serves down to the next length with equal groups, which gets a search of its own.
int least_k_of(const Code& mother) {
  int k = mother.k();
  while ((k - 1 + mother.m()) % mother.shape().groups != 0) {
    const std::optional<Code> shorter = shorten(mother, k - 1);
    if (!shorter || !has_layout_if_possible(*shorter)) break;
    --k;
  }
  return k;
}

std::string table_line(const Code& code, int least_k) {
  return catalogue_line(code) + "\t" + std::to_string(least_k) + "\t" +
         std::to_string(kFoldedRows) + "\n";
}

void print_lines(int d, int groups, int most, int effort, Random& random) {
  const int m = groups + d - 2;
  // A lower d has far smaller spans to go through.
  const int64_t scale = int64_t{effort} << 2 * (d - kMinFoldedDistance);
  const Points start = longest(d, groups, d - 2, most, scale * kWorkToLengthen / 64, random);
  std::string lines;
  for (int k = start.size() - m; k + m >= 2 * groups; --k) {
    const Shape shape{k, m, d, groups};
    if (shape.r() >= k || find_in_catalogue(shape)) continue;
    std::optional<Code> code;
    for (int attempt = 0; attempt < kAttempts && !(code && has_layout_if_possible(*code));
         ++attempt) {
      const Points points = most_robust(start, k + m, scale * kWorkToImprove / 64, random);
      code = cheapest_code(points.groups(), m, d, effort * kArrangements, random);
    }
    if (!code) continue;
    k = least_k_of(*code);
    lines.insert(0, table_line(*code, k));
  }
  std::cout << lines << std::flush;
}

void print_table(int most, int effort, int seed) {
  std::cout << kCatalogueHeading << "\tleast_k\trows\n";
  for (int d = kMinFoldedDistance; d <= kDeepestInTable; ++d) {
    for (int groups = 2; groups <= kMostGroups; ++groups) {
      Random random(100 * static_cast<uint64_t>(seed) + 10 * d + groups);
      print_lines(d, groups, most, effort, random);
    }
  }
}

// The longest code, as a line that serves every shortening down to those of folded.tsv.
bool print_longest(const Shape& shape, int most, int effort, int seed) {
  const auto [unknown, m, d, groups] = shape;
  Random random(seed);
  Points points = longest(d, groups, m - groups, most, effort * kWorkToLengthen, random);
  if (points.size() <= m) return false;
  if (m - groups == d - 2 && m - groups <= kMostChecksToImprove) {
    points = most_robust(points, points.size(), effort * kWorkToImprove, random);
  }
  const std::optional<Code> code =
      cheapest_code(points.groups(), m, d, effort * kArrangements, random);
  if (!code) return false;
  int k = code->k();
  while (shorten(*code, k - 1) && !find_folded_code({k - 1, m, d, groups})) --k;
  std::cout << table_line(*code, k);
  return true;
}

bool is_searchable(const Shape& shape) {
  const int checks = shape.m - shape.groups;
  return shape.groups >= 2 && shape.groups <= kMostGroups && shape.d >= kMinFoldedDistance &&
         shape.m > 0 && checks >= shape.d - 2 && checks <= kMostChecks;
}

}  // namespace
}  // namespace blrc::search

int main(int argc, char** argv) {
  using namespace blrc;
  using namespace blrc::search;
  int most = 0;
  int effort = 0;
  int seed = 0;
  Shape shape;
  const bool one_line = argc == 7 && parse(argv[4], shape.m) && parse(argv[5], shape.d) &&
                        parse(argv[6], shape.groups) && is_searchable(shape);
  if ((argc != 4 && !one_line) || !parse(argv[1], most) || !parse(argv[2], effort) ||
      !parse(argv[3], seed) || most < (one_line ? 2 * shape.m : 4) ||
      most > (one_line ? kMaxWideFragments : kMaxCatalogueFragments) || effort < 1 ||
      effort > 100'000) {
    std::cerr
        << "usage: search-folded MAX_N EFFORT SEED, with MAX_N from 4 to 32\n"
           "       search-folded MAX_N EFFORT SEED M D GROUPS, with MAX_N from 2M to 64, 2 to "
           "8 groups, and M - GROUPS from D - 2 to 6\n";
    return 2;
  }
  if (!one_line) {
    print_table(most, effort, seed);
  } else if (!print_longest(shape, most, effort, seed)) {
    std::cerr << "search-folded: found no code\n";
    return 1;
  }
  return std::cout ? 0 : 1;
}
