#pragma once

#include "code/code.h"
#include "linear_code.h"
#include "random.h"

namespace blrc::search {

// Chooses the columns that hold data: for the fewest XORs in schedule_encoding, and then for the
// most even spread over the groups. `effort` is the number of schedules to try. Data and parities
// each come out in the order of their groups.
Code arrange(const LinearCode& code, int d, int effort, Random& random);

// The same above 32 fragments, where a schedule is too dear to steer by, and where the code will
// be shortened. It keeps the best of `starts` runs.
Code arrange_wide(const LinearCode& code, int d, int starts, Random& random);

// A slower second look for what `arrange` misses: it anneals on the schedule alone, under several
// orders of the columns, since the schedule breaks its ties by order. Never returns a dearer code.
Code rearrange(const Code& code, Random& random);

}  // namespace blrc::search
