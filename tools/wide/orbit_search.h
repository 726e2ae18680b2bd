#pragma once

#include <cstdint>

#include "random.h"
#include "wide/packing.h"

// Searches for the columns of a code of distance 6 or 8. `effort` counts steps, never time, so that
// a run repeats exactly.
namespace blrc::search {

struct Target {
  int d;
  int rows;  // of the global checks
  int groups;
  int length;
};

// Adds columns to `start`, and moves some to make room, until the target's length is reached.
// Returns the longest code that it passed with groups that differ in size by at most one.
Groups lengthen(const Target& target, const Groups& start, int64_t effort, Random& random);

// Tries codes that a random linear map of small order takes to themselves, groups and all. Such
// codes are few, and the densest are often among them. Returns the longest, as lengthen does.
Groups search_orbits(const Target& target, int64_t effort, Random& random);

// The `count` largest groups, cut to sizes that differ by at most one and total at most `length`.
Groups even_out(Groups groups, int count, int length);

}  // namespace blrc::search
