#include "code/erasures.h"

#include <algorithm>

namespace blrc {

Erasures::Erasures(const Code& code)
    : Erasures(code.parity_check_matrix(), code.group_lists(), code.rows()) {}

Erasures::Erasures(const BitMatrix& parity_check, const std::vector<std::vector<int>>& groups,
                   int rows)
    : rows_(rows), group_of_(parity_check.columns() / rows), first_loss_(groups.size(), kNone) {
  for (int group = 0; group < std::ssize(groups); ++group) {
    for (int fragment : groups[group]) group_of_[fragment] = group;
  }
  const int local = static_cast<int>(groups.size()) * rows;
  const int global = parity_check.rows() - local;
  words_ = std::max(1, (global + 63) / 64);
  if (is_narrow()) {
    narrow_.columns.resize(parity_check.columns());
  } else {
    wide_.columns.resize(parity_check.columns(), BitVector(global));
  }
  for (int check = 0; check < global; ++check) {
    for (int column = 0; column < parity_check.columns(); ++column) {
      if (!parity_check.get(local + check, column)) continue;
      if (is_narrow()) {
        narrow_.columns[column].bits |= uint64_t{1} << check;
      } else {
        wide_.columns[column].insert(check);
      }
    }
  }
}

void Erasures::pop() {
  int& first = first_loss_[group_of_[stack_.back()]];
  if (first == stack_.back()) {
    first = kNone;
  } else if (is_narrow()) {
    narrow_.basis.truncate(narrow_.basis.rank() - rows_);
  } else {
    wide_.basis.truncate(wide_.basis.rank() - rows_);
  }
  stack_.pop_back();
}

void Erasures::clear() {
  for (int fragment : stack_) first_loss_[group_of_[fragment]] = kNone;
  stack_.clear();
  narrow_.basis.truncate(0);
  wide_.basis.truncate(0);
}

}  // namespace blrc
