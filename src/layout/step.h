#pragma once

#include <optional>
#include <span>
#include <vector>

#include "layout/arranger.h"

namespace blrc {

// Arranges stripes that hold data, and so bounds what moves at once: the replicas that stay where
// they are must decode by themselves.
class Stepper {
 public:
  Stepper(const Code& code, int copies, const Arranger::Goal& goal)
      : losses_(code, copies), for_goal_(code, copies, goal), for_safety_(code, copies, {}) {}

  // The host has given the replicas of `moving` new sites already. Returns, as Arranger::arrange
  // does, swaps that reach the goal, or else that come nearer to it and survive any one outage.
  // Returns nothing if it finds none within the bound.
  std::optional<std::vector<int>> step(std::span<const Site> site_of_replica,
                                       std::span<const int> moving);
  // The same, but for all of another arranger's goal or nothing.
  std::optional<std::vector<int>> reach(Arranger& arranger, std::span<const Site> site_of_replica,
                                        std::span<const int> moving) const;

 private:
  // Leaves its last attempt in `old_replicas`, and returns whether that is within the bound.
  bool search(Arranger& arranger, std::span<const Site> site_of_replica,
              std::span<const int> moving, int first_seed, std::vector<int>& old_replicas) const;
  bool within_bound(std::span<const int> old_replicas, std::span<const int> moving) const;
  std::vector<int> part_of(std::span<const int> old_replicas, std::span<const int> moving) const;

  Losses losses_;
  Arranger for_goal_;
  Arranger for_safety_;
};

}  // namespace blrc
