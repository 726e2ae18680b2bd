#pragma once

#include <cstdint>
#include <vector>

#include "code/basis.h"
#include "code/bit_matrix.h"
#include "code/code.h"

namespace blrc {

// A stack of lost fragments that the code survives, quick enough for searches and samplers.
//
// Losses are survivable while their columns of the parity-check matrix are independent. A group's
// own check pays for the first loss in it. Each further one needs its difference from that first,
// in the global checks, to be independent of the others, and those checks are few.
class Erasures {
 public:
  explicit Erasures(const Code& code);
  // The matrix has `rows` columns for each fragment, and starts with as many checks for each group.
  Erasures(const BitMatrix& parity_check, const std::vector<std::vector<int>>& groups,
           int rows = 1);

  int fragments() const { return static_cast<int>(group_of_.size()); }
  int size() const { return static_cast<int>(stack_.size()); }

  // Whether data would be lost with `fragment` too. True for one that is lost already.
  bool is_fatal(int fragment) const {
    const int first = first_loss_[group_of_[fragment]];
    if (first == kNone) return false;
    return is_narrow() ? narrow_.basis.holds(difference(narrow_, fragment, first, 0))
                       : wide_.basis.holds(difference(wide_, fragment, first, 0));
  }

  // Loses `fragment` too. Returns false, and changes nothing, if that is fatal.
  bool push(int fragment) {
    int& first = first_loss_[group_of_[fragment]];
    if (first == kNone) {
      first = fragment;
    } else if (!(is_narrow() ? add(narrow_, fragment, first) : add(wide_, fragment, first))) {
      return false;
    }
    stack_.push_back(fragment);
    return true;
  }

  // Takes back the last loss, or all of them.
  void pop();
  void clear();

  // About how many words one is_fatal() or push() now XORs, for callers that bound their work.
  int64_t cost() const { return 1 + (narrow_.basis.rank() + wide_.basis.rank()) * words_; }

 private:
  static constexpr int kNone = -1;

  template <class Vector>
  struct GlobalChecks {
    std::vector<Vector> columns;
    Basis<Vector> basis;  // of the losses' differences
  };

  bool is_narrow() const { return words_ == 1; }

  template <class Vector>
  Vector difference(const GlobalChecks<Vector>& checks, int a, int b, int row) const {
    Vector vector = checks.columns[a * rows_ + row];
    vector ^= checks.columns[b * rows_ + row];
    return vector;
  }

  // A fragment's first column speaks for all: see Code.
  template <class Vector>
  bool add(GlobalChecks<Vector>& checks, int a, int b) {
    if (!checks.basis.add(difference(checks, a, b, 0))) return false;
    for (int row = 1; row < rows_; ++row) checks.basis.add(difference(checks, a, b, row));
    return true;
  }

  int rows_;
  int words_;                  // in a column of the global checks
  GlobalChecks<Word> narrow_;  // if that is one
  GlobalChecks<BitVector> wide_;
  std::vector<int> group_of_;
  std::vector<int> first_loss_;  // by group
  std::vector<int> stack_;
};

}  // namespace blrc
