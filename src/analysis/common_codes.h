#pragma once

#include "analysis/choose.h"

namespace blrc::analysis {

// The Reed-Solomon codes that people run. What we advise in their place is made fast, and measured.
inline constexpr ReedSolomon kCommonCodes[] = {
    {4, 2}, {6, 2},  {8, 2},  {4, 3},  {6, 3},  {8, 3}, {9, 3},  {12, 3}, {17, 3}, {4, 4},
    {8, 4}, {10, 4}, {12, 4}, {16, 4}, {20, 4}, {5, 5}, {10, 5}, {15, 5}, {6, 6},  {12, 6}};

// The first answer of `blrc choose --like`.
inline Shape advised_instead_of(const ReedSolomon& code) {
  return choose({.max_overhead = costs_of(code).overhead, .min_losses = code.m}, code).at(0);
}

}  // namespace blrc::analysis
