#pragma once

#include <span>
#include <vector>

#include "code/code.h"
#include "code/erasures.h"

namespace blrc {

// Judges sets of lost replicas by rank, quickly enough for a search. A stripe is stored `copies`
// times, and replica i holds fragment i % n, which is lost with its last copy. Not thread-safe.
class Losses {
 public:
  // Throws Error(kInvalidArgument) unless 1 <= copies <= 255.
  explicit Losses(const Code& code, int copies = 1);

  int replicas() const { return static_cast<int>(group_of_replica_.size()); }
  // Each copy has repair groups of its own.
  int groups() const { return shape_.groups * copies_; }
  int group_of(int replica) const { return group_of_replica_[replica]; }

  // Any set of this many replicas may be lost; no set of more than most_survivable() may.
  int always_survivable() const { return shape_.d * copies_ - 1; }
  int most_survivable() const { return replicas() - shape_.k; }

  // By how much the rank of the others falls short of k; 0 if they decode. `lost` has no repeats.
  int shortfall(std::span<const int> lost) const;
  // Whether that is 0, which their number often shows.
  bool survives(std::span<const int> lost) const {
    const int count = std::ssize(lost);
    return count <= always_survivable() || (count <= most_survivable() && shortfall(lost) == 0);
  }
  // The shortfall, plus the number of further replicas without which they would not decode. So it
  // is 0 if they survive one more loss.
  int shortfall_with_one_more(std::span<const int> lost) const;
  // The fragments that have one copy left, and that the others do not determine.
  IndexSet unprotected(std::span<const int> lost) const;

 private:
  // Follows shortfall(lost).
  IndexSet find_unprotected(std::span<const int> lost) const;

  Shape shape_;
  int copies_;
  std::vector<int> group_of_replica_;
  mutable Erasures erasures_;  // only scratch space
};

}  // namespace blrc
