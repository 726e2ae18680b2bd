#pragma once

#include <string>
#include <vector>

#include "code/bit_matrix.h"
#include "code/index_set.h"

namespace blrc {

// The four numbers that name a served code: at most one code ever has a given shape.
struct Shape {
  int k = 0;       // data fragments
  int m = 0;       // parity fragments
  int d = 0;       // distance: any d - 1 losses decode
  int groups = 0;  // repair groups; their sizes differ by at most one

  int n() const { return k + m; }
  int r() const { return (n() + groups - 1) / groups - 1; }
  // The fewest stored fragments that are sure to survive one more loss.
  int write_quorum() const { return n() - d + 2; }
  // "[n,k,d;r]".
  std::string name() const;

  friend bool operator==(const Shape&, const Shape&) = default;
};

// What the code gives up beside Reed-Solomon with the same k and m, and what it gains: one
// sentence, without its full stop.
std::string beside_reed_solomon(const Shape& shape);

// Throws Error(kInvalidArgument) unless 0 <= index < n.
void check_index(const Shape& shape, int index);

// "{0 3 7}".
std::string to_string(const IndexSet& indexes);

// A fragment holds one column of the code's matrix, or in a folded code four, which are its rows.
// Row j of fragment i is column i * rows + j.
inline constexpr int kFoldedRows = 4;
// The rows take turns along a payload, with this many bytes each.
inline constexpr size_t kRowBytes = 64;
inline constexpr size_t kFoldedBlock = kFoldedRows * kRowBytes;

// All the columns of these fragments, and the fragments that hold any of these columns.
IndexSet columns_of(const IndexSet& fragments, int rows);
IndexSet fragments_of(const IndexSet& columns, int rows);

// A systematic binary code with disjoint repair groups, in fragment order: fragments 0..k-1 are
// the data. Immutable, so threads may share it.
//
// A folded code is also linear over GF(16). So other fragments determine all of a fragment's
// columns or none, and ranks are counted in whole fragments.
class Code {
 public:
  // `parities[j]` holds the data columns whose XOR is column k * rows + j. Throws Error unless
  // `groups` partition the fragments evenly and each XORs to zero. `d` is taken on trust.
  Code(int k, int d, const std::vector<IndexSet>& parities, std::vector<IndexSet> groups,
       std::string construction, int rows = 1);

  const Shape& shape() const { return shape_; }
  int k() const { return shape_.k; }
  int m() const { return shape_.m; }
  int n() const { return shape_.n(); }
  int rows() const { return rows_; }
  // A payload is a whole number of blocks, and any run of blocks codes by itself.
  size_t block_size() const { return rows_ * kRowBytes; }
  const std::string& construction() const { return construction_; }

  IndexSet all() const { return IndexSet::below(n()); }
  IndexSet data() const { return IndexSet::below(k()); }
  const std::vector<IndexSet>& groups() const { return groups_; }
  std::vector<std::vector<int>> group_lists() const;
  // The group that holds `fragment`, itself included.
  const IndexSet& group_of(int fragment) const { return groups_[group_number_[fragment]]; }
  int group_number(int fragment) const { return group_number_[fragment]; }
  // The data columns whose XOR is `column`.
  const IndexSet& generator(int column) const { return generator_[column]; }

  // m * rows independent sets of columns that XOR to zero: the groups', then the global checks.
  std::vector<IndexSet> parity_checks() const;
  BitMatrix parity_check_matrix() const;

  int rank(const IndexSet& fragments) const;
  bool decodes(const IndexSet& fragments) const { return rank(fragments) == k(); }
  // All the fragments that can be made from these.
  IndexSet determined_by(const IndexSet& fragments) const;

 private:
  Shape shape_;
  int rows_;
  std::vector<IndexSet> generator_;
  std::vector<IndexSet> groups_;
  std::vector<int> group_number_;
  std::string construction_;
};

}  // namespace blrc
