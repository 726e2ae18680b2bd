#include "wide/orbit_search.h"

#include <algorithm>
#include <bit>
#include <map>
#include <numeric>
#include <utility>

namespace blrc::search {
namespace {

constexpr int kMaxOrder = 31;
constexpr int kMaxGroups = 31;

int degree(uint64_t polynomial) { return static_cast<int>(std::bit_width(polynomial)) - 1; }

// The divisors of x^order + 1 of degree 1 to `rows`.
const std::vector<uint32_t>& divisors(int order, int rows) {
  static std::map<std::pair<int, int>, std::vector<uint32_t>> known;
  const auto [entry, is_new] = known.try_emplace({order, rows});
  for (uint32_t divisor = 3; is_new && degree(divisor) <= rows; divisor += 2) {
    uint64_t rest = uint64_t{1} << order | 1;
    while (degree(rest) >= degree(divisor)) {
      rest ^= uint64_t{divisor} << (degree(rest) - degree(divisor));
    }
    if (rest == 0) entry->second.push_back(divisor);
  }
  return entry->second;
}

// A linear map of the syndromes whose order divides `order`: a sum of companion matrices. That
// includes multiplication by a root of unity in GF(2^rows), and squaring.
class Symmetry {
 public:
  Symmetry(int order, int rows, Random& random) {
    const std::vector<uint32_t>& choices = divisors(order, rows);
    const bool repeats = random.below(2) == 0;
    uint32_t block = 0;
    for (int at = 0; at < rows; at += degree(block)) {
      if (!repeats || block == 0 || degree(block) > rows - at) {
        // The best of a few, since small blocks leave many syndromes with short orbits.
        const auto fitting = std::ranges::lower_bound(choices, 2U << (rows - at)) - choices.begin();
        block = 0;
        for (int i = random.below(4); i >= 0; --i) {
          block = std::max(block, choices[random.below(fitting)]);
        }
      }
      blocks_.emplace_back(1U << (at + degree(block) - 1), (block ^ 1U << degree(block)) << at);
    }
  }

  uint32_t operator()(uint32_t column) const {
    uint32_t carried = 0;
    for (const auto& [top, feedback] : blocks_) {
      carried ^= (column & top) != 0 ? feedback : 0;
      column &= ~top;
    }
    return column << 1 ^ carried;
  }

 private:
  std::vector<std::pair<uint32_t, uint32_t>> blocks_;
};

// Fills groups a whole orbit at a time. The symmetry takes each group to the next of its family of
// `cycle` groups.
class Grower {
 public:
  Grower(const Target& target, int families, int cycle, Symmetry symmetry, Random& random)
      : target_(target),
        families_(families),
        cycle_(cycle),
        symmetry_(std::move(symmetry)),
        packing_(target.d, target.rows, families * cycle),
        in_order_(random.below(3) == 0),
        least_first_(random.below(4) == 0),
        random_(random) {}

  int64_t work() const { return packing_.work(); }

  void start_from(const Groups& groups) {
    in_order_ = false;
    for (size_t group = 0; group < groups.size(); ++group) {
      for (uint32_t column : groups[group]) packing_.add(static_cast<int>(group), column);
    }
  }

  // Fills the groups, drops a few orbits, and fills them again.
  Groups run(int64_t effort, int patience) {
    const int count = std::min(families_ * cycle_, target_.groups);
    const int wanted = std::min(target_.length, count * full_size());
    Groups best;
    for (int stalled = 0; stalled < patience; ++stalled) {
      fill();
      if (length_of(packing_.groups()) > length_of(best)) {
        Groups even = even_out(packing_.groups(), count, wanted);
        if (length_of(even) > length_of(best)) {
          best = std::move(even);
          stalled = 0;
        }
      }
      if (length_of(best) == wanted || work() > effort) break;
      for (int drops = random_.below(8) == 0 ? 3 : 1 + random_.below(2); drops > 0; --drops) {
        const int family = random_.below(families_);
        const Group& group = packing_.groups()[family * cycle_];
        if (!group.empty()) remove_orbit(family, group[random_.below(group.size())], -1);
      }
    }
    return best;
  }

 private:
  int full_size() const { return (target_.length + target_.groups - 1) / target_.groups; }
  int size_of(int family) const {
    return static_cast<int>(packing_.groups()[family * cycle_].size());
  }

  void fill() {
    std::vector<int> open(families_);
    std::iota(open.begin(), open.end(), 0);
    std::rotate(open.begin(), open.begin() + random_.below(families_), open.end());
    int limit = full_size();
    while (!open.empty()) {
      const auto next = in_order_
                            ? open.begin()
                            : std::ranges::min_element(open, {}, [&](int f) { return size_of(f); });
      if (size_of(*next) < limit && grow(*next)) continue;
      // A group that runs far ahead of a stuck one only takes its room.
      if (!in_order_) limit = std::min(limit, size_of(*next) + 1);
      open.erase(next);
    }
  }

  bool grow(int family) {
    const uint32_t mask = packing_.syndromes() - 1;
    const bool from_zero = least_first_ || (size_of(family) == 0 && random_.below(2) == 0);
    uint32_t column = from_zero ? 0 : random_.bits() & mask;
    const uint32_t step = least_first_ ? 1 : random_.bits() | 1;
    for (uint32_t tried = 0; tried <= mask; ++tried, column = (column + step) & mask) {
      if (packing_.allows(family * cycle_, column) && add_orbit(family, column)) return true;
    }
    return false;
  }

  bool add_orbit(int family, uint32_t first) {
    uint32_t column = first;
    for (int i = 0; i == 0 || i % cycle_ != 0 || column != first; ++i, column = symmetry_(column)) {
      const int group = family * cycle_ + i % cycle_;
      if (!packing_.allows(group, column)) {
        remove_orbit(family, first, i);
        return false;
      }
      packing_.add(group, column);
    }
    return true;
  }

  // Only its first `count` columns, unless that is negative.
  void remove_orbit(int family, uint32_t first, int count) {
    uint32_t column = first;
    for (int i = 0; i != count && (i == 0 || i % cycle_ != 0 || column != first); ++i) {
      packing_.remove(family * cycle_ + i % cycle_, column);
      column = symmetry_(column);
    }
  }

  Target target_;
  int families_;
  int cycle_;
  Symmetry symmetry_;
  Packing packing_;
  bool in_order_;     // fills one group after another, not all abreast
  bool least_first_;  // takes the least column that fits, which keeps to small subspaces
  Random& random_;
};

Groups grow_freely(const Target& target, const Groups& start, int patience, int64_t& effort,
                   Random& random) {
  Grower grower(target, target.groups, 1, Symmetry(1, target.rows, random), random);
  grower.start_from(start);
  Groups found = grower.run(effort, patience);
  effort -= grower.work();
  return found;
}

}  // namespace

Groups even_out(Groups groups, int count, int length) {
  std::ranges::stable_sort(groups, std::greater(), &Group::size);
  groups.resize(count);
  const size_t least = groups.back().size();
  for (Group& group : groups) group.resize(std::min(group.size(), least + 1));
  for (int excess = length_of(groups) - length; excess > 0; --excess) {
    std::ranges::max_element(groups.rbegin(), groups.rend(), {}, &Group::size)->pop_back();
  }
  return groups;
}

Groups lengthen(const Target& target, const Groups& start, int64_t effort, Random& random) {
  return grow_freely(target, start, INT32_MAX, effort, random);
}

Groups search_orbits(const Target& target, int64_t effort, Random& random) {
  Groups best;
  while (effort > 0 && length_of(best) < target.length) {
    effort -= 2000;
    const int order = random.below(3) == 0 ? target.groups + random.below(2)
                                           : 1 + random.below(1 + random.below(kMaxOrder));
    const int cycle = random.below(3) != 0 ? order : std::gcd(order, 1 + random.below(order));
    const int families = (target.groups + (random.below(4) == 0 ? 0 : cycle - 1)) / cycle;
    if (families == 0 || families * cycle > std::min(kMaxGroups, target.groups * 3 / 2 + 1))
      continue;

    Grower grower(target, families, cycle, Symmetry(order, target.rows, random), random);
    Groups found = grower.run(effort, 2 << random.below(7));
    effort -= grower.work();
    // What comes close may be finished without the symmetry.
    const int size = target.length / target.groups;
    if (found.empty() || length_of(found) < std::ssize(found) * (size - 1)) continue;
    found = grow_freely(target, found, 4, effort, random);
    if (length_of(found) > length_of(best)) best = std::move(found);
  }
  return best;
}

}  // namespace blrc::search
