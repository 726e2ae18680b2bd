#pragma once

#include <cstdint>
#include <vector>

#include "code/erasures.h"

namespace blrc::analysis {

// Of all the ways to lose some number of fragments, the share that still decodes.
struct Recoverable {
  int losses;
  double share;
  uint64_t samples;  // 0 if the share is exact
};

// From one loss up to the first number at which none was seen to decode. `losses` is of a code of
// this shape, and empty. Samples are seeded, so the answer is always the same.
std::vector<Recoverable> recoverable_shares(Erasures losses, const Shape& shape);

}  // namespace blrc::analysis
