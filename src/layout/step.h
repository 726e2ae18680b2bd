#pragma once

#include <span>
#include <vector>

#include "layout/arranger.h"

namespace blrc {

// Arranges stripes that hold data, and so bounds what moves at once: the replicas that stay where
// they are must decode by themselves.
class Stepper {
 public:
  // What the host has done to a stripe.
  struct Move {
    std::vector<Site> before;  // of each replica; empty if any is removed
    std::vector<Site> after;
    std::vector<int> moving;   // the replicas that have another device
    std::vector<int> removed;  // those of them whose device is gone
  };

  struct Step {
    // As Arranger::arrange returns them. Of the sites before, if the move is put off.
    std::vector<int> old_replicas;
    bool put_off = false;       // the host must take its move back
    bool beyond_bound = false;  // only so is the stripe safe
    bool stranded = false;      // it does not decode without the removed replicas
  };

  Stepper(const Code& code, int copies, const Arranger::Goal& goal);

  // Swaps that reach the goal, or else that come nearer to it and survive any one outage.
  Step step(const Move& move);

  Arranger for_writes;  // the goal, and then writes
  Arranger for_goal;
  Arranger for_safety;  // any one outage
  const Losses losses;

 private:
  // Whether it finds safe swaps within the bound.
  bool approach(const Move& move, std::vector<int>& old_replicas);
  // Leaves its last attempt in `old_replicas`, and returns whether that is within the bound.
  bool search(Arranger& arranger, const Move& move, int first_seed,
              std::vector<int>& old_replicas) const;
  bool within_bound(std::span<const int> old_replicas, std::span<const int> moving) const;
  std::vector<int> part_of(std::span<const int> old_replicas, std::span<const int> moving) const;
};

}  // namespace blrc
