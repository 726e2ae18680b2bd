#pragma once

#include <cstddef>
#include <cstdint>

#include "plan/plan.h"

namespace blrc {

// Kernel::add.
void add_share(const Plan& plan, int read, const uint8_t* bytes, uint8_t* const* out, size_t size);

}  // namespace blrc
