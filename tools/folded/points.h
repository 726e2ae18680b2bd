#pragma once

#include <cstdint>
#include <vector>

#include "../random.h"

// A folded code as points. Each fragment's has a coordinate in GF(16), of four bits, for each
// global check. Losses are survivable when their points' differences, within each group, are
// independent.
namespace blrc::search {

inline constexpr int kMostChecks = 6;

using Point = uint32_t;
using Groups = std::vector<std::vector<Point>>;

// Every coordinate of `point` multiplied by an element of GF(16).
Point scaled(Point point, uint32_t factor);

// Points in groups, of which any d - 1 may be lost.
class Points {
 public:
  Points(int d, int groups, int checks) : d_(d), checks_(checks), groups_(groups) {}

  // No points, for the same d, groups and checks.
  Points emptied() const { return {d_, static_cast<int>(groups_.size()), checks_}; }
  const Groups& groups() const { return groups_; }
  int size() const;
  // The patterns of d losses that are fatal, less those that lie in one group, which always are.
  int64_t fatal() const { return fatal_; }

  // Adds a point to one of the smallest groups, unless none would keep the distance. With
  // `carefully` it is one that adds the fewest fatal patterns, and they are counted.
  bool add(bool carefully, Random& random, int64_t& work);
  // The same for the next of `candidates` that fits.
  bool add_from(const std::vector<Point>& candidates);
  // Adds a point that is known to keep the distance, and counts its fatal patterns.
  void adopt(int group, Point point, int64_t& work);
  void remove(int group, int member, bool carefully, int64_t& work);

 private:
  // For each point that might join `group`: the fatal patterns that it would be part of.
  std::vector<uint32_t> prices(int group, int64_t& work) const;
  // Only whether it would lower the distance, in bits, so that millions fit the cache.
  std::vector<uint64_t> forbidden(int group, int64_t& work) const;
  int smallest_group() const;

  int d_;
  int checks_;
  Groups groups_;
  int64_t fatal_ = 0;
};

// The most points, up to `most`, that a search of about `work` steps for each finds.
Points longest(int d, int groups, int checks, int most, int64_t work, Random& random);

// `n` points with few fatal patterns, searched for from some of those in `start`.
Points most_robust(const Points& start, int n, int64_t work, Random& random);

}  // namespace blrc::search
