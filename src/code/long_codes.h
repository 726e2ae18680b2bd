#pragma once

#include <optional>
#include <vector>

#include "code/code.h"

namespace blrc {

// The greatest distance of a served code.
inline constexpr int kMaxDistance = 30;

// The paper's constructions' codes with this length, distance and group count above the catalogue's
// limit: for each k, that of the first construction that gives it. Empty for any other arguments.
std::vector<Code> long_codes(int n, int d, int groups);

// The shortest of those that shortens to `shape`, shortened. Its n is at most kMaxFragments.
std::optional<Code> shortened_long_code(const Shape& shape);

// The concatenated code that has this shape, or shortens to it. Its n is at most kMaxFragments.
std::optional<Code> concatenated_code(const Shape& shape);

}  // namespace blrc
