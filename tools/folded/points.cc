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
// the others' differences. This calls `visit(point, others)` for all the points of the span of each
// such set. A loss that is alone in its group adds no difference, so those sets are left out.
template <class Visit>
class Spans {
 public:
  Spans(const Groups& groups, int own, int checks, int most_others, Visit visit)
      : checks_(checks), most_others_(most_others), visit_(visit) {
    for (size_t turn = 0; turn < groups.size(); ++turn) {
      for (Point point : groups[(own + turn) % groups.size()]) others_.emplace_back(point, turn);
    }
    for (size_t mate = 0; mate < groups[own].size(); ++mate) {
      origin_ = others_[mate].first;
      walk(1);
      extend(mate, mate + 1, 1, true);
    }
  }

  int64_t work() const { return work_ + (int64_t{1} << kFoldedRows * checks_) + 1000; }

 private:
  // `anchor` is the first loss of the latest group, and `paired` says whether it has a second.
  void extend(size_t anchor, size_t from, int others, bool paired) {
    for (size_t next = from; others < most_others_ && next < others_.size(); ++next) {
      if (others_[next].second == others_[anchor].second) {
        const Point difference = others_[next].first ^ others_[anchor].first;
        for (int j = 0; j < kFoldedRows; ++j) span_.push_back(scaled(difference, 1U << j));
        walk(others + 1);
        extend(anchor, next + 1, others + 1, true);
        span_.resize(span_.size() - kFoldedRows);
      } else if (paired) {
        extend(next, next + 1, others + 1, false);
      }
    }
  }

  void walk(int others) {
    if (std::ssize(span_) == kFoldedRows * checks_) return;  // d losses in one group
    const uint32_t count = 1U << span_.size();
    Point point = origin_;
    for (uint32_t gray = 1;; ++gray) {
      visit_(point, others);
      if (gray == count) break;
      point ^= span_[std::countr_zero(gray)];
    }
    work_ += count + 8;
  }

  int checks_;
  int most_others_;
  Visit visit_;
  std::vector<std::pair<Point, size_t>> others_;  // with their groups, the new point's first
  Point origin_ = 0;
  std::vector<Point> span_;
  int64_t work_ = 0;
};

// The points (y, y^2, ...). All 16 keep the distance.
std::vector<Point> curve(int checks) {
  std::vector<Point> points(16);
  for (uint32_t y = 0; y < 16; ++y) {
    for (int power = 0; power < checks; ++power) {
      points[y] = scaled(points[y] << kFoldedRows | 1, y);
    }
  }
  return points;
}

// The most points of the plane with no three on a line, which is all that d = 4 asks of a group:
// the 17 of the ellipse x^2 + xy + 8y^2 = 1, and its centre. Chance seldom finds these.
std::vector<Point> hyperoval() {
  std::vector<Point> points = {0};
  for (Point point = 0; point < 256; ++point) {
    const uint32_t x = point / 16;
    const uint32_t y = point % 16;
    if ((scaled(x ^ y, x) ^ scaled(scaled(y, y), 8)) == 1) points.push_back(point);
  }
  return points;
}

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
  for (int shift = 0; shift < kFoldedRows * kMostChecks; shift += kFoldedRows)
    result |= products[factor][point >> shift & 15] << shift;
  return result;
}

int Points::size() const {
  return std::accumulate(groups_.begin(), groups_.end(), 0,
                         [](int sum, const auto& group) { return sum + std::ssize(group); });
}

int Points::smallest_group() const {
  return std::ranges::min_element(groups_, {}, &std::vector<Point>::size) - groups_.begin();
}

std::vector<uint32_t> Points::prices(int group, int64_t& work) const {
  std::vector<uint32_t> prices(size_t{1} << kFoldedRows * checks_);
  work -= Spans(groups_, group, checks_, d_ - 1, [&](Point point, int others) {
            prices[point] = (prices[point] + 1) | (others + 1 < d_ ? kForbidden : 0);
          }).work();
  return prices;
}

std::vector<uint64_t> Points::forbidden(int group, int64_t& work) const {
  const size_t points = size_t{1} << kFoldedRows * checks_;
  std::vector<uint64_t> bits((points + 63) / 64, points < 64 ? ~uint64_t{0} << points : 0);
  work -= Spans(groups_, group, checks_, d_ - 2, [words = bits.data()](Point point, int) {
            words[point / 64] |= uint64_t{1} << point % 64;
          }).work();
  return bits;
}

bool Points::add(bool carefully, Random& random, int64_t& work) {
  const int group = smallest_group();
  std::vector<Point> best;
  if (carefully) {
    const std::vector<uint32_t> price = prices(group, work);
    const uint32_t least = std::ranges::min(price);
    if (least >= kForbidden) return false;
    for (Point point = 0; point < price.size(); ++point) {
      if (price[point] == least) best.push_back(point);
    }
    fatal_ += least;
  } else {
    const std::vector<uint64_t> bits = forbidden(group, work);
    for (Point word = 0; word < bits.size(); ++word) {
      for (int bit : IndexSet::from_bits(~bits[word])) best.push_back(64 * word + bit);
    }
    if (best.empty()) return false;
  }
  groups_[group].push_back(best[random.below(best.size())]);
  return true;
}

bool Points::add_from(const std::vector<Point>& candidates) {
  const int group = smallest_group();
  int64_t uncounted = 0;
  const std::vector<uint64_t> bits = forbidden(group, uncounted);
  for (size_t turn = 0; turn < candidates.size(); ++turn) {
    const Point point = candidates[(size() + turn) % candidates.size()];
    if ((bits[point / 64] >> point % 64 & 1) != 0) continue;
    groups_[group].push_back(point);
    return true;
  }
  return false;
}

void Points::adopt(int group, Point point, int64_t& work) {
  fatal_ += prices(group, work)[point];
  groups_[group].push_back(point);
}

void Points::remove(int group, int member, bool carefully, int64_t& work) {
  const Point point = groups_[group][member];
  groups_[group].erase(groups_[group].begin() + member);
  if (carefully) fatal_ -= prices(group, work)[point];
}

// Starts on a curve. When no point fits, it drops one or two and goes on.
Points longest(int d, int groups, int checks, int most, int64_t work, Random& random) {
  Points points(d, groups, checks);
  const std::vector<Point> start = checks == 2 && most > 16 * groups ? hyperoval() : curve(checks);
  while (points.size() < most && points.add_from(start)) {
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
Points most_robust(const Points& start, int n, int64_t work, Random& random) {
  Points points = start.emptied();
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
