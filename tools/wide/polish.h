#pragma once

#include "linear_code.h"
#include "random.h"
#include "wide/packing.h"

namespace blrc::search {

// The code whose checks are the groups and these columns' rows.
LinearCode code_of(const Groups& groups, int rows);

// Gives the columns `rows` independent rows, and then moves them one at a time, for the fewest
// reads when two fragments of a group are lost. The patterns of d losses that do not decode get no
// more. `effort` counts steps. Empty if some column cannot be kept from being zero in every word.
Groups polish(const Groups& groups, int d, int rows, int64_t effort, Random& random);

}  // namespace blrc::search
