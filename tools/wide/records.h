#pragma once

#include <iosfwd>
#include <map>
#include <tuple>

#include "code/catalogue.h"
#include "wide/orbit_search.h"

namespace blrc::search {

// More would be groups of two, which is replication.
inline constexpr int kMaxWideGroups = kMaxWideFragments / 3;
inline constexpr int kMaxRows = 20;

// The longest code known for each distance, number of groups and number of global checks.
class Records {
 public:
  // Also keeps what the code gives with fewer groups.
  void offer(int d, int rows, const Groups& groups);

  // The longest with at most this many rows; empty if there is none.
  Groups longest(int d, int groups, int rows) const;
  // The fewest rows that are known to reach `length`, or `otherwise`.
  int rows_for(int d, int groups, int length, int otherwise) const;

  // One line a code: d, the rows, and each group's size and columns. read() checks the distance,
  // and throws std::invalid_argument.
  void read(std::istream& in);
  void write(std::ostream& out) const;

 private:
  std::map<std::tuple<int, int, int>, Groups> codes_;  // by d, groups and rows
};

// Offers the constructions' codes.
void add_constructions(Records& records);
// Tries for one more data fragment, again and again, in a code of equal groups.
void raise_dimension(Records& records, int n, int d, int groups, int64_t effort, Random& random);
// Tries for one more column in each record of this distance and number of groups.
void raise_lengths(Records& records, int d, int groups, int64_t effort, Random& random);

}  // namespace blrc::search
