#include "points.h"

#include <algorithm>
#include <array>
#include <bit>
#include <functional>
#include <numeric>
#include <utility>

#include "code/code.h"
#include "code/field.h"

namespace blrc::search {
namespace {

constexpr uint32_t kForbidden = 1U << 31;

// A new point makes a set of losses fatal if its difference from a lost mate lies in the span of
// the others' differences. This visits every such set, and charges all the points of its span. A
// loss that is alone in its group adds no difference, so those sets are left out.
class Pricing {
 public:
  Pricing(int d, const Groups& groups, int own, int most_others)
      : d_(d), most_others_(most_others), prices_(size_t{1} << kFoldedRows * (d - 2)) {
    for (size_t turn = 0; turn < groups.size(); ++turn) {
      for (Point point : groups[(own + turn) % groups.size()]) others_.emplace_back(point, turn);
    }
    for (size_t mate = 0; mate < groups[own].size(); ++mate) {
      origin_ = others_[mate].first;
      charge(1);
      extend(mate, mate + 1, 1, true);
    }
  }

  std::vector<uint32_t>& prices() { return prices_; }
  int64_t work() const { return work_; }

 private:
  // `anchor` is the first loss of the latest group, and `paired` says whether it has a second.
  void extend(size_t anchor, size_t from, int others, bool paired) {
    for (size_t next = from; others < most_others_ && next < others_.size(); ++next) {
      if (others_[next].second == others_[anchor].second) {
        const Point difference = others_[next].first ^ others_[anchor].first;
        for (int j = 0; j < kFoldedRows; ++j) span_.push_back(scaled(difference, 1U << j));
        charge(others + 1);
        extend(anchor, next + 1, others + 1, true);
        span_.resize(span_.size() - kFoldedRows);
      } else if (paired) {
        extend(next, next + 1, others + 1, false);
      }
    }
  }

  void charge(int others) {
    const uint32_t count = 1U << span_.size();
    if (count == prices_.size()) return;  // d losses in one group
    const uint32_t forbidden = others + 1 < d_ ? kForbidden : 0;
    Point point = origin_;
    for (uint32_t gray = 1;; ++gray) {
      prices_[point] = (prices_[point] + 1) | forbidden;
      if (gray == count) break;
      point ^= span_[std::countr_zero(gray)];
    }
    work_ += count + 8;
  }

  int d_;
  int most_others_;
  std::vector<std::pair<Point, size_t>> others_;  // with their groups, the new point's first
  Point origin_ = 0;
  std::vector<Point> span_;
  std::vector<uint32_t> prices_;
  int64_t work_ = 0;
};

bool is_even(const Points& points) {
  const auto [smallest, largest] =
      std::ranges::minmax(points.groups(), {}, &std::vector<Point>::size);
  return largest.size() - smallest.size() <= 1;
}

void remove_any(Points& points, bool carefully, Random& random, int64_t& work) {
  int group = 0;
  do group = random.below(points.groups().size());
  while (points.groups()[group].empty());
  points.remove(group, random.below(points.groups()[group].size()), carefully, work);
}

}  // namespace

Point scaled(Point point, uint32_t factor) {
  static const auto products = [] {
    const Field field(kFoldedRows);
    std::array<std::array<uint8_t, 16>, 16> table{};
    for (uint32_t i = 0; i < 256; ++i) table[i / 16][i % 16] = field.multiply(i / 16, i % 16);
    return table;
  }();
  Point result = 0;
  for (int shift = 0; shift < 16; shift += 4)
    result |= products[factor][point >> shift & 15] << shift;
  return result;
}

int Points::size() const {
  return std::accumulate(groups_.begin(), groups_.end(), 0,
                         [](int sum, const auto& group) { return sum + std::ssize(group); });
}

std::vector<uint32_t> Points::prices(int group, bool carefully, int64_t& work) const {
  Pricing pricing(d_, groups_, group, carefully ? d_ - 1 : d_ - 2);
  work -= pricing.work() + std::ssize(pricing.prices()) + 1000;
  return std::move(pricing.prices());
}

bool Points::add(bool carefully, Random& random, int64_t& work) {
  const auto smallest = std::ranges::min_element(groups_, {}, &std::vector<Point>::size);
  const std::vector<uint32_t> price = prices(smallest - groups_.begin(), carefully, work);
  const uint32_t least = std::ranges::min(price);
  if (least >= kForbidden) return false;
  int skip = random.below(std::ranges::count(price, least));
  Point point = 0;
  while (price[point] != least || skip-- > 0) ++point;
  smallest->push_back(point);
  fatal_ += least;
  return true;
}

bool Points::add_from_curve(int64_t& work) {
  const auto smallest = std::ranges::min_element(groups_, {}, &std::vector<Point>::size);
  const std::vector<uint32_t> price = prices(smallest - groups_.begin(), false, work);
  for (uint32_t turn = 0; turn < 16; ++turn) {
    const uint32_t y = (size() + turn) % 16;
    Point point = 0;
    for (int power = 0; power < d_ - 2; ++power) point = scaled(point << kFoldedRows | 1, y);
    if (price[point] >= kForbidden) continue;
    smallest->push_back(point);
    return true;
  }
  return false;
}

void Points::adopt(int group, Point point, int64_t& work) {
  fatal_ += prices(group, true, work)[point];
  groups_[group].push_back(point);
}

void Points::remove(int group, int member, bool carefully, int64_t& work) {
  const Point point = groups_[group][member];
  groups_[group].erase(groups_[group].begin() + member);
  if (carefully) fatal_ -= prices(group, true, work)[point];
}

// Starts on the curve. When no point fits, it drops one or two and goes on.
Points longest(int d, int groups, int most, int64_t work, Random& random) {
  Points points(d, groups);
  for (int64_t uncounted = 0; points.size() < most && points.add_from_curve(uncounted);) {
  }
  Points best = points;
  for (int64_t left = work; left > 0 && best.size() < most;) {
    if (!points.add(false, random, left)) {
      for (int count = random.below(4) == 0 ? 2 : 1; count > 0; --count) {
        remove_any(points, false, random, left);
      }
    } else if (points.size() > best.size() && is_even(points)) {
      best = points;
      left = work;
    }
  }
  return best;
}

// Takes a few points out and puts the best back, and keeps the result unless it is much worse.
Points most_robust(const Points& start, int d, int n, int64_t work, Random& random) {
  Points points(d, static_cast<int>(start.groups().size()));
  Groups largest_first = start.groups();
  std::ranges::stable_sort(largest_first, std::greater(), &std::vector<Point>::size);
  int64_t uncounted = 0;
  for (int i = 0; i < n; ++i) {
    const int group = i % largest_first.size();
    points.adopt(group, largest_first[group][i / largest_first.size()], uncounted);
  }
  Points best = points;
  // Points that lie on the curve may span too little, so a few moves are made in any case.
  for (int moves = 0; moves < n || (work > 0 && best.fatal() > 0); ++moves) {
    Points other = points;
    for (int count = 1 + random.below(3); count > 0; --count) remove_any(other, true, random, work);
    while (other.size() < n && other.add(true, random, work)) {
    }
    if (other.size() < n || !is_even(other) ||
        other.fatal() > points.fatal() + points.fatal() / 200 + 1)
      continue;
    points = std::move(other);
    if (points.fatal() <= best.fatal()) best = points;
  }
  return best;
}

}  // namespace blrc::search
