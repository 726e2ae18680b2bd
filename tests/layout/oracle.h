#pragma once

#include <bitset>
#include <functional>
#include <vector>

#include "code/code.h"

// What src/layout works out from the parity checks, here from the generator instead.
namespace blrc::testing {

using Vector = std::bitset<kMaxFragments>;

// The rank of the replicas that are not lost, where replica i holds fragment i % n.
inline int rank_without(const Code& code, const std::vector<int>& lost, int copies = 1) {
  std::vector<bool> gone(code.n() * copies);
  for (int replica : lost) gone[replica] = true;
  std::vector<Vector> by_pivot(code.k() * code.rows());
  int rank = 0;
  const int columns = code.n() * code.rows();
  for (int column = 0; column < columns * copies; ++column) {
    Vector vector;
    for (int i : code.generator(column % columns)) vector[i] = !gone[column / code.rows()];
    for (int pivot = 0; vector.any(); ++pivot) {
      if (!vector[pivot]) continue;
      if (by_pivot[pivot].none()) by_pivot[pivot] = vector, ++rank;
      vector ^= by_pivot[pivot];
    }
  }
  return rank / code.rows();
}

// Whether the replicas of any `count` of `domains` may be lost.
inline bool survives_any(const Code& code, const std::vector<std::vector<int>>& domains, int count,
                         int copies = 1) {
  const std::function<bool(size_t, int, const std::vector<int>&)> extend =
      [&](size_t from, int left, const std::vector<int>& lost) {
        if (left == 0) return rank_without(code, lost, copies) == code.k();
        for (size_t next = from; next < domains.size(); ++next) {
          std::vector<int> more = lost;
          more.insert(more.end(), domains[next].begin(), domains[next].end());
          if (!extend(next + 1, left - 1, more)) return false;
        }
        return true;
      };
  return extend(0, count, {});
}

}  // namespace blrc::testing
