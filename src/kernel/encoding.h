#pragma once

#include <string>

#include "plan/plan.h"

namespace blrc {

// A text that two plans share if they make the same sums of the same reads, and copy all of those
// or none. Any other plan's is empty.
std::string encoding_of(const Plan& plan);

}  // namespace blrc
