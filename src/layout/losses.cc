// Losses are survivable when their columns of the parity-check matrix are independent. A group's
// own check pays for the first loss in it. Each further one needs its difference from that first,
// in the global checks, to be independent of the others, and those are few.

#include "layout/losses.h"

#include <algorithm>
#include <array>

#include "code/error.h"
#include "code/span.h"

namespace blrc {
namespace {

template <class Column>
class Basis;

template <>
class Basis<uint64_t> {
 public:
  bool holds(uint64_t column) const { return reduced(column) == 0; }
  bool add(uint64_t column) {
    column = reduced(column);
    if (column != 0) vectors_[size_++] = column;
    return column != 0;
  }

 private:
  uint64_t reduced(uint64_t column) const {
    for (int i = 0; i < size_; ++i) column = std::min(column, column ^ vectors_[i]);
    return column;
  }

  std::array<uint64_t, 64> vectors_;
  int size_ = 0;
};

template <>
class Basis<IndexSet> {
 public:
  bool holds(const IndexSet& column) const { return span_.express(column).has_value(); }
  bool add(const IndexSet& column) { return span_.add(0, column); }

 private:
  Span span_;
};

}  // namespace

Losses::Losses(const Code& code, int copies) : shape_(code.shape()), copies_(copies) {
  if (copies < 1 || copies > UINT8_MAX) {
    throw Error(Fault::kInvalidArgument, "a stripe has from 1 to 255 copies");
  }
  for (int copy = 0; copy < copies; ++copy) {
    for (int i : code.all()) group_of_row_.push_back(copy * shape_.groups + code.group_number(i));
  }
  const std::vector<IndexSet> checks = code.parity_checks();
  const int globals = shape_.m - shape_.groups;
  globals <= 64 ? narrow_.resize(code.n()) : wide_.resize(code.n());
  for (int check = 0; check < globals; ++check) {
    for (int i : checks[shape_.groups + check]) {
      if (wide_.empty()) {
        narrow_[i] |= uint64_t{1} << check;
      } else {
        wide_[i].insert(check);
      }
    }
  }
}

int Losses::judge(std::span<const int> lost, bool one_more) const {
  int gone[kMaxFragments];
  if (copies_ > 1) {
    uint8_t copies_lost[kMaxFragments] = {};
    size_t count = 0;
    for (int row : lost) {
      if (++copies_lost[row % shape_.n()] == copies_) gone[count++] = row % shape_.n();
    }
    lost = {gone, count};
  }
  return wide_.empty() ? judge(narrow_, lost, one_more) : judge(wide_, lost, one_more);
}

template <class Column>
int Losses::judge(const std::vector<Column>& columns, std::span<const int> lost,
                  bool one_more) const {
  IndexSet hit;
  int first[kMaxFragments];  // by group, for those that are hit
  Basis<Column> basis;
  int shortfall = 0;
  for (int i : lost) {
    const int group = group_of_row_[i];
    if (hit.contains(group)) {
      shortfall += basis.add(columns[i] ^ columns[first[group]]) ? 0 : 1;
    } else {
      hit.insert(group);
      first[group] = i;
    }
  }
  if (!one_more) return shortfall;
  for (int i = 0; i < shape_.n(); ++i) {
    const int group = group_of_row_[i];
    if (hit.contains(group) && basis.holds(columns[i] ^ columns[first[group]])) ++shortfall;
  }
  return shortfall - static_cast<int>(lost.size());  // which were counted too
}

}  // namespace blrc
