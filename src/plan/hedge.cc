// Losses are survivable while their columns of the parity-check matrix are independent. So we keep
// the columns modulo those of the fragments that are not asked for, and leave out one more unless
// its column is a sum of `losses` others or fewer.

#include "plan/hedge.h"

#include <vector>

namespace blrc {
namespace {

class Columns {
 public:
  explicit Columns(const Code& code) : columns_(code.n()), present_(code.all()) {
    for (int j = 0; j < code.m(); ++j) {
      for (int i : code.generator(code.k() + j)) columns_[i].insert(j);
      columns_[code.k() + j].insert(j);
    }
  }

  const IndexSet& present() const { return present_; }

  void leave_out(int fragment) {
    present_.erase(fragment);
    const IndexSet column = columns_[fragment];
    if (column.empty()) return;
    const int pivot = column.first();
    for (int other : present_) {
      if (columns_[other].contains(pivot)) columns_[other] ^= column;
    }
  }

  bool can_spare(int fragment, int losses) const {
    return !is_sum(columns_[fragment], present_ - IndexSet{fragment}, losses);
  }

 private:
  bool is_sum(const IndexSet& column, IndexSet terms, int most) const {
    if (column.empty()) return true;
    while (most > 0 && !terms.empty()) {
      const int term = terms.first();
      terms.erase(term);
      if (is_sum(column ^ columns_[term], terms, most - 1)) return true;
    }
    return false;
  }

  std::vector<IndexSet> columns_;
  IndexSet present_;
};

}  // namespace

IndexSet hedge(const Code& code, const IndexSet& asked, std::span<const int> candidates,
               int losses) {
  IndexSet reachable = asked;
  for (int candidate : candidates) reachable.insert(candidate);
  Columns columns(code);
  for (int absent : code.all() - reachable) columns.leave_out(absent);
  for (auto worst = candidates.rbegin(); worst != candidates.rend(); ++worst) {
    if (!asked.contains(*worst) && columns.can_spare(*worst, losses)) {
      columns.leave_out(*worst);
    }
  }
  return columns.present() - asked;
}

}  // namespace blrc
