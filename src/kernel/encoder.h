#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "kernel/pass.h"
#include "plan/plan.h"

namespace blrc {

// An encoding that the build wrote out as straight-line code: see write_encoders.cc. It codes
// `size` bytes, which are whole blocks, from offset `from` of `in` to offset `to` of the pass's
// outputs. Returns false if a comparison fails.
using Encoder = bool (*)(const uint8_t* const* in, size_t from, const Pass& pass, size_t to,
                         size_t size, bool copies);

// The number of the plan's encoder, if it has one.
std::optional<int> find_encoder(const Plan& plan);

// Null on a target that has none.
Encoder encoder_numbered(int number);

}  // namespace blrc
