#pragma once

#include <span>

#include "plan/plan.h"

namespace blrc {

// Searches for few fragments that make the targets of `wanted`, and returns them with the `settled`
// ones, which are read in any case. All the sums are over the same independent fragments, and
// `spares` has one for each other fragment that may be read.
//
// The answer is the same on every machine, and no larger than what `wanted` reads as it is.
IndexSet fewer_reads(const Code& code, std::span<const Sum> wanted, std::span<const Sum> spares,
                     const IndexSet& settled);

}  // namespace blrc
