#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "plan/plan.h"

namespace blrc {

// A plan that makes fragments k to k + m - 1 from fragments 0 to k - 1, in a form that compares
// easily: for each data fragment its coefficient in each parity, of `rows` bits.
struct Encoding {
  int m;
  int rows;
  std::span<const uint64_t> columns;

  int k() const { return static_cast<int>(columns.size()); }

  // If leaving out some of its data fragments gives `shorter`: the place of each that is left.
  std::optional<std::vector<int>> places_of(const Encoding& shorter) const;
};

// Encoding::columns for `plan`, or none if it is of another kind, or they would not fit.
std::vector<uint64_t> encoding_columns(const Plan& plan);

}  // namespace blrc
