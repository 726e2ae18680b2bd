#pragma once

#include <climits>
#include <cstdint>
#include <optional>
#include <vector>

#include "layout/placement.h"

namespace blrc {

inline constexpr int kAnyCrossReads = INT_MAX;

// Searches from the placement's rows for some without danger and with at most `enough` cross reads,
// for about `work` steps. Returns the safe rows with the fewest cross reads that it met, if any,
// and leaves the placement in any state. The result is the same on every machine.
std::optional<std::vector<int>> anneal(Placement& placement, int enough, int64_t work);

}  // namespace blrc
