#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace blrc {

// A vector over GF(2) of any length, all zero at first. It is a Vector as basis.h has it.
class BitVector {
 public:
  explicit BitVector(int length) : words_((length + 63) / 64) {}

  bool contains(int i) const { return (words_[i / 64] >> (i % 64) & 1) != 0; }
  void insert(int i) { words_[i / 64] |= uint64_t{1} << (i % 64); }
  // The least coordinate that it has, or -1.
  int first() const;
  bool empty() const { return first() < 0; }
  // Both have the same length.
  void operator^=(const BitVector& other);

 private:
  std::vector<uint64_t> words_;
};

// A dense matrix over GF(2), all zero at first.
class BitMatrix {
 public:
  BitMatrix(int rows, int columns) : columns_(columns), rows_(rows, BitVector(columns)) {}

  int rows() const { return static_cast<int>(rows_.size()); }
  int columns() const { return columns_; }
  bool get(int row, int column) const { return rows_[row].contains(column); }
  void set(int row, int column) { rows_[row].insert(column); }
  // One '0' or '1' for each column.
  std::string row_string(int row) const;

  // The rows that are no sum of earlier ones, unchanged and in order.
  BitMatrix independent_rows() const;

 private:
  int columns_;
  std::vector<BitVector> rows_;
};

}  // namespace blrc
