#include "linear_code.h"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

namespace blrc::search {
namespace {

using Weights = std::array<int64_t, 33>;

Weights count_weights(const Words& basis) {
  Weights counts{1};
  uint64_t word = 0;
  for (uint32_t gray = 1; gray >> basis.size() == 0; ++gray) {
    word ^= basis[std::countr_zero(gray)].bits();
    ++counts[std::popcount(word)];
  }
  return counts;
}

// MacWilliams' identity, with the Krawtchouk polynomials by their recurrence.
Weights weights_from_dual(const Words& checks, int n) {
  const Weights dual_counts = count_weights(checks);
  Weights counts{};
  for (int x = 0; x <= n; ++x) {
    if (dual_counts[x] == 0) continue;
    int64_t previous = 0;
    int64_t value = 1;
    for (int w = 0; w <= n; ++w) {
      counts[w] += dual_counts[x] * value;
      previous = std::exchange(value, ((n - 2 * x) * value - (n - w + 1) * previous) / (w + 1));
    }
  }
  for (int64_t& count : counts) count >>= checks.size();
  return counts;
}

}  // namespace

IndexSet reduce(const Words& basis, IndexSet word) {
  for (const IndexSet& row : basis) eliminate(word, row, row.first());
  return word;
}

bool add_to_basis(Words& basis, IndexSet word) {
  word = reduce(basis, word);
  if (word.empty()) return false;
  for (IndexSet& row : basis) eliminate(row, word, word.first());
  basis.push_back(word);
  return true;
}

Words dual(const Words& rows, const IndexSet& columns) {
  Words basis;
  for (int column : columns) basis.push_back({column});
  for (const IndexSet& row : rows) impose(basis, row);
  return basis;
}

void impose(Words& basis, const IndexSet& check) {
  const auto first =
      std::ranges::find_if(basis, [&](const IndexSet& row) { return is_odd_on(row, check); });
  if (first == basis.end()) return;
  const IndexSet pivot = *first;
  basis.erase(first);
  for (IndexSet& row : basis) {
    if (is_odd_on(row, check)) row ^= pivot;
  }
}

Words rows_of(const std::vector<uint32_t>& columns, int count) {
  Words rows(count);
  for (int column = 0; column < std::ssize(columns); ++column) {
    for (int row : IndexSet::from_bits(columns[column])) rows[row].insert(column);
  }
  return rows;
}

Words even_groups(int n, int groups) {
  Words sets;
  for (int start = 0; groups > 0; --groups) {
    const int size = (n - start + groups - 1) / groups;
    sets.push_back(IndexSet::below(start + size) - IndexSet::below(start));
    start += size;
  }
  return sets;
}

Distance LinearCode::distance() const {
  const Weights counts =
      2 * k() <= n ? count_weights(basis) : weights_from_dual(dual(basis, columns()), n);
  int d = 1;
  while (counts[d] == 0) ++d;
  return {d, static_cast<int>(counts[d])};
}

}  // namespace blrc::search
