#include "analysis/choose.h"

#include <algorithm>
#include <functional>
#include <map>
#include <numeric>
#include <tuple>

#include "analysis/costs.h"
#include "code/catalogue.h"
#include "code/select.h"
#include "code/served.h"
#include "layout/layout.h"

namespace blrc::analysis {
namespace {

using Shapes = std::vector<Shape>;

// Unless the caller says otherwise, more than this is not what an erasure code is for.
constexpr double kUsualOverhead = 2;
// The folded codes within any limits differ little, so a few leave room for the paper's.
constexpr size_t kMaxFoldedChoices = 3;

double overhead_of(const Shape& shape) { return costs_of(shape).overhead; }

Limits with_default_length(Limits limits) {
  if (limits.max_length == 0) limits.max_length = kMaxWideFragments;
  return limits;
}

bool is_as_good(const Shape& a, const Shape& b) {
  return a.n() * b.k <= b.n() * a.k && a.d >= b.d && a.r() <= b.r() && a.n() <= b.n();
}

// A zone's loss takes one check from each group that it touches, and a global one for each further
// fragment.
bool may_survive_a_zone(const Shape& shape, const std::vector<int>& capacities) {
  if (std::accumulate(capacities.begin(), capacities.end(), 0) < shape.n()) return false;
  int touches = 0;
  for (int size : even_sizes(shape.n(), capacities)) {
    if (size > shape.m) return false;
    touches += std::max(0, size - (shape.m - shape.groups));
  }
  return touches <= shape.groups * std::min<int>(shape.r() + 1, capacities.size());
}

bool survives_a_zone(const Shape& shape, const std::vector<int>& capacities) {
  return capacities.empty() ||
         can_survive_a_zone(select_code(shape), even_sizes(shape.n(), capacities));
}

Shapes allowed_by(const Limits& limits) {
  Shapes shapes;
  for (const CatalogueEntry& entry : codes_up_to(limits.max_length)) {
    if (limits.allow(entry.shape)) shapes.push_back(entry.shape);
  }
  return shapes;
}

bool is_folded(const Shape& shape) { return rows_of(shape) > 1; }

Shapes unbeaten(Shapes shapes) {
  // In this order a code comes after all that beat it. The paper's win ties, with fewer XORs.
  std::ranges::sort(shapes, {}, [](const Shape& s) {
    return std::tuple(s.n(), -s.k, -s.d, s.r(), rows_of(s), s.groups);
  });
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

Shapes first_distinct(const std::multimap<int, Shape>& ranked, size_t most) {
  Shapes chosen;
  for (const auto& [rank, shape] : ranked) {
    if (chosen.size() < most && std::ranges::count(chosen, shape) == 0) chosen.push_back(shape);
  }
  return chosen;
}

// For each number of losses, the code with the least product of devices and reads; then the
// shortest; then the runners-up.
Shapes most_telling_folded(Shapes shapes) {
  std::ranges::sort(shapes, {},
                    [](const Shape& s) { return std::tuple(s.d, s.n() * s.r(), s.n()); });
  std::multimap<int, Shape> ranked;
  for (size_t i = 0; i < shapes.size(); ++i) {
    ranked.emplace(i == 0 || shapes[i].d != shapes[i - 1].d ? 0 : 2, shapes[i]);
  }
  ranked.emplace(1, std::ranges::min(shapes, {}, &Shape::n));
  return first_distinct(ranked, kMaxFoldedChoices);
}

// The extremes come first. Then, for each number of losses and of reads, the shortest code and the
// leanest: those with the fewest of both first.
Shapes most_telling(const Shapes& shapes, size_t most) {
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
  Shapes chosen = first_distinct(ranked, most);
  std::ranges::sort(chosen, {}, [](const Shape& s) { return std::tuple(s.d, s.r(), s.n()); });
  return chosen;
}

Shapes worth_showing(Shapes shapes, const Limits& limits) {
  if (limits.max_overhead == 0) {
    prefer(shapes, [](const Shape& shape) { return overhead_of(shape) <= kUsualOverhead; });
  }
  prefer(shapes, [](const Shape& shape) { return shape.r() < of_equal_storage(shape).k; });
  return shapes;
}

// A folded code is shown if no code beats it, and one of the paper's if no other of those does.
Shapes choose_among(Shapes candidates, const Limits& limits) {
  Shapes chosen = worth_showing(unbeaten(candidates), limits);
  std::erase_if(chosen, std::not_fn(is_folded));
  if (!chosen.empty()) chosen = most_telling_folded(chosen);
  std::erase_if(candidates, is_folded);
  if (candidates.empty()) return chosen;
  const Shapes papers =
      most_telling(worth_showing(unbeaten(candidates), limits), kMaxChoices - chosen.size());
  chosen.insert(chosen.end(), papers.begin(), papers.end());
  return chosen;
}

}  // namespace

bool Limits::allow(const Shape& shape) const {
  const auto at_most = [](auto value, auto limit) { return limit == 0 || value <= limit; };
  return at_most(overhead_of(shape), max_overhead) && shape.d - 1 >= min_losses &&
         at_most(shape.r(), max_locality) && at_most(shape.n(), max_length) &&
         (zones.empty() || may_survive_a_zone(shape, zones));
}

std::vector<Shape> choose(const Limits& limits) {
  Shapes candidates = allowed_by(with_default_length(limits));
  // A search for a layout can take a second to fail, so only the codes that would be shown get one.
  for (;;) {
    Shapes shapes = choose_among(candidates, limits);
    const auto unfit = std::ranges::find_if(
        shapes, [&](const Shape& shape) { return !survives_a_zone(shape, limits.zones); });
    if (unfit == shapes.end()) return shapes;
    std::erase(candidates, *unfit);
  }
}

std::vector<Shape> suggestible() {
  Shapes candidates = allowed_by(with_default_length({.max_overhead = kUsualOverhead}));
  Shapes shapes = unbeaten(candidates);
  std::erase_if(shapes, std::not_fn(is_folded));
  std::erase_if(candidates, is_folded);
  for (const Shape& shape : unbeaten(candidates)) shapes.push_back(shape);
  return shapes;
}

std::vector<Shape> alternatives_for_zones(const Shape& shape, const std::vector<int>& zones) {
  constexpr size_t kMost = 3;
  const int length = std::clamp(shape.n(), kMaxCatalogueFragments, kMaxWideFragments);
  Shapes shapes = unbeaten(allowed_by({.max_length = length, .zones = zones}));
  prefer(shapes, [&](const Shape& other) { return other.d >= shape.d; });
  prefer(shapes, [&](const Shape& other) { return other.r() <= shape.r(); });
  std::ranges::sort(shapes, {}, [](const Shape& other) {
    return std::tuple(overhead_of(other), other.r(), other.n(), other.d);
  });
  Shapes fit;
  for (const Shape& other : shapes) {
    if (fit.size() < kMost && survives_a_zone(other, zones)) fit.push_back(other);
  }
  return fit;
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
