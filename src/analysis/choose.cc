#include "analysis/choose.h"

#include <algorithm>
#include <map>
#include <tuple>

#include "analysis/costs.h"
#include "code/served.h"
#include "code/wide_codes.h"

namespace blrc::analysis {
namespace {

using Shapes = std::vector<Shape>;

// Unless the caller says otherwise, more than this is not what an erasure code is for.
constexpr double kUsualOverhead = 2;

double overhead_of(const Shape& shape) { return costs_of(shape).overhead; }

Limits with_default_length(Limits limits) {
  if (limits.max_length == 0) limits.max_length = kMaxWideFragments;
  return limits;
}

bool is_as_good(const Shape& a, const Shape& b) {
  return a.n() * b.k <= b.n() * a.k && a.d >= b.d && a.r() <= b.r() && a.n() <= b.n();
}

Shapes unbeaten(const Limits& limits) {
  Shapes shapes;
  for (const CatalogueEntry& entry : codes_up_to(limits.max_length)) {
    if (limits.allow(entry.shape)) shapes.push_back(entry.shape);
  }
  // In this order a code comes after all that beat it.
  std::ranges::sort(shapes, {},
                    [](const Shape& s) { return std::tuple(s.n(), -s.k, -s.d, s.r(), s.groups); });
  Shapes kept;
  for (const Shape& shape : shapes) {
    if (std::ranges::none_of(kept, [&](const Shape& other) { return is_as_good(other, shape); })) {
      kept.push_back(shape);
    }
  }
  return kept;
}

// Keeps those that pass, if any do.
template <typename Test>
void prefer(Shapes& shapes, Test passes) {
  if (std::ranges::none_of(shapes, passes)) return;
  std::erase_if(shapes, [&](const Shape& shape) { return !passes(shape); });
}

// The extremes come first. Then, for each number of losses and of reads, the shortest code and the
// leanest: those with the fewest of both first.
Shapes most_telling(const Shapes& shapes) {
  std::map<std::pair<int, int>, Shapes> cells;
  for (const Shape& shape : shapes) cells[{shape.d, shape.r()}].push_back(shape);
  const int least_d = cells.begin()->first.first;

  std::multimap<int, Shape> ranked;
  ranked.emplace(-1, std::ranges::min(shapes, {}, &Shape::r));
  ranked.emplace(-1, std::ranges::min(shapes, {}, &Shape::n));
  ranked.emplace(-1, std::ranges::min(shapes, {}, overhead_of));
  for (const auto& [key, cell] : cells) {
    const auto [d, r] = key;
    const int fewest_reads = cells.lower_bound({d, 0})->first.second;
    const int rank = 2 * (r - fewest_reads) + (d - least_d);
    ranked.emplace(rank, std::ranges::min(cell, {}, &Shape::n));
    ranked.emplace(rank + 3, std::ranges::min(cell, {}, overhead_of));
  }
  Shapes chosen;
  for (const auto& [rank, shape] : ranked) {
    if (chosen.size() < kMaxChoices && std::ranges::count(chosen, shape) == 0)
      chosen.push_back(shape);
  }
  return chosen;
}

}  // namespace

bool Limits::allow(const Shape& shape) const {
  const auto at_most = [](auto value, auto limit) { return limit == 0 || value <= limit; };
  return at_most(overhead_of(shape), max_overhead) && shape.d - 1 >= min_losses &&
         at_most(shape.r(), max_locality) && at_most(shape.n(), max_length);
}

std::vector<Shape> choose(const Limits& limits) {
  Shapes shapes = unbeaten(with_default_length(limits));
  if (shapes.empty()) return shapes;
  if (limits.max_overhead == 0) {
    prefer(shapes, [](const Shape& shape) { return overhead_of(shape) <= kUsualOverhead; });
  }
  prefer(shapes, [](const Shape& shape) { return shape.r() < of_equal_storage(shape).k; });
  shapes = most_telling(shapes);
  std::ranges::sort(shapes, {}, [](const Shape& s) { return std::tuple(s.d, s.r(), s.n()); });
  return shapes;
}

Limits nearest_limits(const Limits& limits) {
  const Limits strict = with_default_length(limits);
  Limits nearest;
  const auto try_without = [&](auto Limits::*limit, const Shape& shape, auto value,
                               auto is_nearer) {
    Limits loose = strict;
    loose.*limit = 0;
    if (loose.allow(shape) && (nearest.*limit == 0 || is_nearer(value, nearest.*limit))) {
      nearest.*limit = value;
    }
  };
  for (const auto& [shape, construction, is_default] : codes_up_to(kMaxFragments)) {
    try_without(&Limits::max_overhead, shape, overhead_of(shape), std::less());
    try_without(&Limits::min_losses, shape, shape.d - 1, std::greater());
    try_without(&Limits::max_locality, shape, shape.r(), std::less());
    try_without(&Limits::max_length, shape, shape.n(), std::less());
  }
  return nearest;
}

}  // namespace blrc::analysis
