#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "code/code.h"

namespace blrc::testing {

// Element [lost][mate] is the least reads that make `lost` without that mate of its group.
//
// A repair is one check of the code, which reads the fragments that the check touches. This tries
// every sum of the global checks. A group's own checks then clear it of any one coefficient: the
// mate's in the broken group, and the commonest in each other.
inline std::vector<std::vector<int>> least_reads_in_broken_groups(const Code& code) {
  const int n = code.n();
  const int rows = code.rows();
  std::vector<std::vector<uint8_t>> globals;  // each as a coefficient for each fragment
  const std::vector<IndexSet> checks = code.parity_checks();
  for (size_t i = code.groups().size() * rows; i < checks.size(); ++i) {
    std::vector<uint8_t>& global = globals.emplace_back(n);
    for (int column : checks[i]) global[column / rows] |= 1 << column % rows;
  }

  const std::vector<std::vector<int>> groups = code.group_lists();
  std::vector least(n, std::vector(n, n));
  std::vector<uint8_t> sum(n);
  std::vector<std::array<int, 16>> counts(groups.size());
  std::vector<int> commonest(groups.size());
  int worst = n;  // of `least`
  for (uint64_t gray = 1; gray < uint64_t{1} << globals.size(); ++gray) {
    for (int i = 0; i < n; ++i) sum[i] ^= globals[std::countr_zero(gray)][i];
    int touched = n;
    for (size_t g = 0; g < groups.size(); ++g) {
      counts[g] = {};
      commonest[g] = 0;
      for (int i : groups[g]) commonest[g] = std::max(commonest[g], ++counts[g][sum[i]]);
      touched -= commonest[g];
    }
    if (touched > worst) continue;
    worst = 0;
    for (size_t g = 0; g < groups.size(); ++g) {
      for (int mate : groups[g]) {
        const int reads = touched + commonest[g] - counts[g][sum[mate]] - 1;
        for (int lost : groups[g]) {
          if (sum[lost] != sum[mate]) least[lost][mate] = std::min(least[lost][mate], reads);
          if (lost != mate) worst = std::max(worst, least[lost][mate]);
        }
      }
    }
  }
  return least;
}

}  // namespace blrc::testing
