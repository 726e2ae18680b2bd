#pragma once

#include <span>
#include <vector>

#include "layout/placement.h"

// Ways from a placement's replicas to good ones nearby, each of which moves as few as it can.
namespace blrc {

// In a `home`, which has the replica that should stay in each slot: any replica may take this one.
inline constexpr int kNoReplica = -1;

// Takes the swap that lowers the danger most, again and again, for a fraction of a millisecond.
// Returns whether it reached none.
bool descend(Placement& placement, std::span<const int> home, int seed);

// The replicas of `model`, with each run of slots in `alike` exchanged for any other of its set
// that has more of them in place already. The runs of a set are given by their first slots.
struct AlikeRuns {
  int length;
  std::vector<int> starts;
};
std::vector<int> nearest_likeness(std::span<const int> model, std::span<const AlikeRuns> alike,
                                  std::span<const int> present);

// Takes each replica back to its slot in `home` where that keeps the danger at none and the cross
// reads within `most_cross_reads`.
void send_home(Placement& placement, std::span<const int> home, int most_cross_reads);

}  // namespace blrc
