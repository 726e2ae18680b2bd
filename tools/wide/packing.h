#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace blrc::search {

// The columns of the global checks, group by group. Each is a syndrome: bit i is its row i.
using Group = std::vector<uint32_t>;
using Groups = std::vector<Group>;

inline int length_of(const Groups& groups) {
  size_t length = 0;
  for (const Group& group : groups) length += group.size();
  return static_cast<int>(length);
}

// Columns that keep a distance of 4, 6 or 8 as they come and go. A word is even in every group, so
// it is made of pairs of group mates, and no d / 2 - 1 pairs may sum to zero.
class Packing {
 public:
  Packing(int d, int rows, int groups) : d_(d), groups_(groups), taken_(size_t{1} << rows) {
    taken_[0] = 1;
  }

  const Groups& groups() const { return groups_; }
  uint32_t syndromes() const { return taken_.size(); }
  // Roughly, the table entries touched so far.
  int64_t work() const { return work_; }

  bool allows(int group, uint32_t column) {
    ++work_;
    return std::ranges::none_of(groups_[group],
                                [&](uint32_t mate) { return taken_[column ^ mate]; });
  }

  void add(int group, uint32_t column) {
    for (uint32_t mate : groups_[group]) {
      count(column ^ mate, 1);
      pairs_.push_back(column ^ mate);
    }
    groups_[group].push_back(column);
  }

  void remove(int group, uint32_t column) {
    std::erase(groups_[group], column);
    for (uint32_t mate : groups_[group]) {
      *std::find(pairs_.rbegin(), pairs_.rend(), column ^ mate) = pairs_.back();
      pairs_.pop_back();
      count(column ^ mate, -1);
    }
  }

 private:
  void count(uint32_t pair, int change) {
    if (d_ < 6) return;
    taken_[pair] += change;
    work_ += 8;
    if (d_ < 8) return;
    for (uint32_t other : pairs_) taken_[pair ^ other] += change;
    work_ += static_cast<int64_t>(pairs_.size()) / 2;
  }

  int d_;
  Groups groups_;
  std::vector<uint32_t> pairs_;  // their sums
  std::vector<uint16_t> taken_;  // in how many ways a syndrome is a sum of up to d / 2 - 2 pairs
  int64_t work_ = 0;
};

}  // namespace blrc::search
