#pragma once

#include <optional>

#include "code/code.h"

namespace blrc {

// The code that a user's arguments select; `d` and `groups` of 0 mean "choose". The answer is
// stored format, and never changes. Throws Error(kUnsupportedShape), with the cause and the
// nearest shapes that work, for any other arguments.
Code select_code(const Shape& request);
// The same, but nothing instead of an error.
std::optional<Code> find_code(const Shape& request);

}  // namespace blrc
