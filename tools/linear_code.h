#pragma once

#include <string>
#include <vector>

#include "code/basis.h"

namespace blrc::search {

// Words of a code, or sets of its columns.
using Words = std::vector<IndexSet>;

inline bool is_odd_on(const IndexSet& word, const IndexSet& check) {
  return (word & check).size() % 2 != 0;
}

// Makes `word` the only row with its lowest column, unless the rows already span it. Rows that were
// all added this way are in reduced echelon form.
bool add_to_basis(Words& basis, IndexSet word);
// What is left of `word` by such a basis: empty if the rows span it.
IndexSet reduce(const Words& basis, IndexSet word);
// A basis of the words within `columns` that are even on every one of `rows`.
Words dual(const Words& rows, const IndexSet& columns);
// Keeps the words that are even on `check`.
void impose(Words& basis, const IndexSet& check);
// The `count` rows of a matrix whose columns are given as numbers.
Words rows_of(const std::vector<uint32_t>& columns, int count);
// Consecutive groups, the larger first.
Words even_groups(int n, int groups);

struct Distance {
  int d;
  int words;  // of weight d: exactly the patterns of d losses that do not decode
};

// A code whose words are even in each group. The groups partition its columns, in any sizes.
struct LinearCode {
  int n;
  Words basis;
  Words groups;
  std::string construction;

  int k() const { return static_cast<int>(basis.size()); }
  IndexSet columns() const { return IndexSet::below(n); }
  // For up to 32 columns.
  Distance distance() const;
};

}  // namespace blrc::search
