#pragma once

#include <cstdint>
#include <vector>

#include "../random.h"

// A folded code as points. Each fragment has a point of GF(16)^(d-2), four bits to a coordinate.
// Losses are survivable when the differences of their points, within each group, are independent.
namespace blrc::search {

using Point = uint16_t;
using Groups = std::vector<std::vector<Point>>;

// Every coordinate of `point` multiplied by an element of GF(16).
Point scaled(Point point, uint32_t factor);

// Points in groups, of which any d - 1 may be lost.
class Points {
 public:
  Points(int d, int groups) : d_(d), groups_(groups) {}

  const Groups& groups() const { return groups_; }
  int size() const;
  // The patterns of d losses that are fatal, less those that lie in one group, which always are.
  int64_t fatal() const { return fatal_; }

  // Adds a point to one of the smallest groups, unless none would keep the distance. With
  // `carefully` it is one that adds the fewest fatal patterns, and they are counted.
  bool add(bool carefully, Random& random, int64_t& work);
  // The same for the first point (y, y^2, ...) that fits. Any 16 of those keep the distance.
  bool add_from_curve(int64_t& work);
  // Adds a point that is known to keep the distance, and counts its fatal patterns.
  void adopt(int group, Point point, int64_t& work);
  void remove(int group, int member, bool carefully, int64_t& work);

 private:
  // For each point that might join `group`: the fatal patterns that it would be part of.
  std::vector<uint32_t> prices(int group, bool carefully, int64_t& work) const;

  int d_;
  Groups groups_;
  int64_t fatal_ = 0;
};

// The most points, up to `most`, that a search of about `work` steps for each finds.
Points longest(int d, int groups, int most, int64_t work, Random& random);

// `n` points with few fatal patterns, searched for from some of those in `start`.
Points most_robust(const Points& start, int d, int n, int64_t work, Random& random);

}  // namespace blrc::search
