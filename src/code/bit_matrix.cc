#include "code/bit_matrix.h"

#include <algorithm>
#include <bit>
#include <functional>

#include "code/basis.h"

namespace blrc {

int BitVector::first() const {
  for (size_t w = 0; w < words_.size(); ++w) {
    if (words_[w] != 0) return static_cast<int>(64 * w) + std::countr_zero(words_[w]);
  }
  return -1;
}

void BitVector::operator^=(const BitVector& other) {
  std::ranges::transform(words_, other.words_, words_.begin(), std::bit_xor());
}

std::string BitMatrix::row_string(int row) const {
  std::string text(columns_, '0');
  for (int column = 0; column < columns_; ++column) {
    if (get(row, column)) text[column] = '1';
  }
  return text;
}

BitMatrix BitMatrix::independent_rows() const {
  BitMatrix kept(0, columns_);
  Basis<BitVector> basis;
  for (const BitVector& row : rows_) {
    if (basis.add(row)) kept.rows_.push_back(row);
  }
  return kept;
}

}  // namespace blrc
