#include "analysis/choose.h"

#include <algorithm>
#include <climits>
#include <functional>
#include <numeric>
#include <tuple>

#include "code/catalogue.h"
#include "code/select.h"
#include "code/served.h"
#include "layout/layout.h"

namespace blrc::analysis {
namespace {

using Shapes = std::vector<Shape>;

// Unless the caller says otherwise, more than this is not what an erasure code is for.
constexpr double kUsualOverhead = 2;
// Nor would we keep data in a code that survives fewer losses.
constexpr int kUsualLosses = 3;

double overhead_of(const Shape& shape) { return costs_of(shape).overhead; }

Limits with_default_length(Limits limits) {
  if (limits.max_length == 0) limits.max_length = kMaxWideFragments;
  return limits;
}

bool is_within(const Limits& limits, const Costs& costs, int losses) {
  const auto at_most = [](auto value, auto limit) { return limit == 0 || value <= limit; };
  return at_most(costs.overhead, limits.max_overhead) && losses >= limits.min_losses &&
         at_most(costs.reads_per_repair, limits.max_locality) &&
         at_most(costs.n, limits.max_length);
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

// By length. Of codes that are equal in both, it keeps the one that is otherwise best.
Shapes with_ever_fewer_reads(Shapes shapes) {
  std::ranges::sort(shapes, {}, [](const Shape& s) {
    return std::tuple(s.n(), s.r(), -s.d, -s.k, rows_of(s), s.groups);
  });
  Shapes kept;
  for (const Shape& shape : shapes) {
    if (kept.empty() || shape.r() < kept.back().r()) kept.push_back(shape);
  }
  return kept;
}

Shapes choose_among(Shapes shapes, const Limits& limits, const std::optional<ReedSolomon>& today) {
  const auto rival = [&](const Shape& shape) { return today.value_or(of_equal_storage(shape)); };
  if (limits.max_overhead == 0) {
    prefer(shapes, [](const Shape& shape) { return overhead_of(shape) <= kUsualOverhead; });
  }
  if (limits.min_losses == 0) {
    prefer(shapes, [](const Shape& shape) { return shape.d > kUsualLosses; });
  }
  shapes = with_ever_fewer_reads(std::move(shapes));
  prefer(shapes, [&](const Shape& shape) { return shape.r() < rival(shape).k; });
  if (shapes.empty()) return shapes;

  // The least product of devices and reads that is worth running, or else the shortest.
  const auto best = std::ranges::min_element(shapes, {}, [&](const Shape& shape) {
    return is_worth_running(shape, rival(shape)) ? shape.n() * shape.r() : INT_MAX;
  });
  std::rotate(shapes.begin(), best, best + 1);
  shapes.resize(std::min(shapes.size(), kMaxChoices));
  return shapes;
}

}  // namespace

bool Limits::allow(const Shape& shape) const {
  return is_within(*this, costs_of(shape), shape.d - 1) &&
         (zones.empty() || may_survive_a_zone(shape, zones));
}

bool Limits::allow(const ReedSolomon& code) const {
  int room = 0;
  for (int capacity : zones) room += std::min(capacity, code.m);
  return is_within(*this, costs_of(code), code.m) && (zones.empty() || room >= code.n());
}

bool is_worth_running(const Shape& shape, const ReedSolomon& rival) {
  return 3 * shape.r() <= 2 * rival.k && shape.n() <= 2 * rival.n();
}

std::vector<Shape> choose(const Limits& limits, const std::optional<ReedSolomon>& today) {
  Shapes candidates = allowed_by(with_default_length(limits));
  // A search for a layout can take a second to fail, so only the codes that would be shown get one.
  for (;;) {
    Shapes shapes = choose_among(candidates, limits, today);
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
