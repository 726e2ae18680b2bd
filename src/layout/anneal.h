#pragma once

#include <climits>
#include <cstdint>
#include <vector>

#include "layout/placement.h"

namespace blrc {

inline constexpr int kAnyCrossReads = INT_MAX;

// Searches from the placement's replicas for some without danger and with at most `enough` cross
// reads, for about `work` steps, and returns whether it found them. It leaves the safe ones with
// the fewest that it met, or else those that it began with. The result is the same on any machine.
bool anneal(Placement& placement, int enough, int64_t work);

// A write needs its fragments to survive one more loss. So this makes as many of the `zones` as it
// can survivable with any further fragment. The placement must be without danger, and stays so.
Placement with_writes_during_outages(Placement placement, std::vector<std::vector<int>> zones,
                                     int most_cross_reads, int64_t work);

}  // namespace blrc
