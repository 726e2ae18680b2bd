#pragma once

#include <cstdint>
#include <vector>

#include "code/bit_matrix.h"

namespace blrc::analysis {

// Of all the ways to lose some number of fragments, the share that still decodes.
struct Recoverable {
  int losses;
  double share;
  uint64_t samples;  // 0 if the share is exact
};

// From one loss up to the first number at which none was seen to decode. The first rows of
// `parity_check` are the `groups`. Samples are seeded, so the answer is always the same.
std::vector<Recoverable> recoverable_shares(const BitMatrix& parity_check,
                                            const std::vector<std::vector<int>>& groups, int d);

}  // namespace blrc::analysis
