// Writes src/code/folded.tsv. docs/constructions.md describes the search.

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
// For each unit of effort: steps of the two searches for points, and arrangements tried.
constexpr int64_t kWorkToLengthen = 20'000'000;
constexpr int64_t kWorkToImprove = 10'000'000;
constexpr int kArrangements = 15;
// Searches for a shape, until one has a layout for three zones.
constexpr int kAttempts = 3;

// Each group's last point becomes its local parity. The global parities come before those, and
// take turns among the groups.
std::optional<Code> code_of(Groups groups, int d) {
  const int count = static_cast<int>(groups.size());
  std::vector<std::pair<int, Point>> parities;
  for (int turn = 0; turn < count + d - 2; ++turn) {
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
                        IndexSet{16 + group * kFoldedRows + row});
    }
  }
  return systematic(columns, group_of, count + d - 2, d, kFoldedSearch, kFoldedRows);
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
std::optional<Code> cheapest_code(Groups groups, int d, int tries, Random& random) {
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
    std::optional<Code> code = code_of(other, d);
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

void print_lines(int d, int groups, int most, int effort, Random& random) {
  const int m = groups + d - 2;
  // A lower d has far smaller spans to go through.
  const int64_t scale = int64_t{effort} << 2 * (d - kMinFoldedDistance);
  const Points start = longest(d, groups, most, scale * kWorkToLengthen / 64, random);
  std::string lines;
  for (int k = start.size() - m; k + m >= 2 * groups; --k) {
    const Shape shape{k, m, d, groups};
    if (shape.r() >= k || find_in_catalogue(shape)) continue;
    std::optional<Code> code;
    for (int attempt = 0; attempt < kAttempts && !(code && has_layout_if_possible(*code));
         ++attempt) {
      const Points points = most_robust(start, d, k + m, scale * kWorkToImprove / 64, random);
      code = cheapest_code(points.groups(), d, effort * kArrangements, random);
    }
    if (!code) continue;
    k = least_k_of(*code);
    lines.insert(0, catalogue_line(*code) + "\t" + std::to_string(k) + "\t" +
                        std::to_string(kFoldedRows) + "\n");
  }
  std::cout << lines << std::flush;
}

}  // namespace
}  // namespace blrc::search

int main(int argc, char** argv) {
  using namespace blrc;
  using namespace blrc::search;
  int most = 0;
  int effort = 0;
  int seed = 0;
  if (argc != 4 || !parse(argv[1], most) || !parse(argv[2], effort) || !parse(argv[3], seed) ||
      most < 4 || most > kMaxCatalogueFragments || effort < 1 || effort > 100'000) {
    std::cerr << "usage: search-folded MAX_N EFFORT SEED, with MAX_N from 4 to 32\n";
    return 2;
  }
  std::cout << kCatalogueHeading << "\tleast_k\trows\n";
  for (int d = kMinFoldedDistance; d <= kMaxFoldedDistance; ++d) {
    for (int groups = 2; groups <= kMostGroups; ++groups) {
      Random random(100 * static_cast<uint64_t>(seed) + 10 * d + groups);
      print_lines(d, groups, most, effort, random);
    }
  }
  return std::cout ? 0 : 1;
}
