#include "layout/step.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace blrc {
namespace {

// Searches for each goal. A stripe that they all fail waits for the next step, so few will do.
constexpr int kSearches = 4;

std::vector<int> no_swaps(size_t replicas) {
  std::vector<int> old_replicas(replicas);
  std::iota(old_replicas.begin(), old_replicas.end(), 0);
  return old_replicas;
}

}  // namespace

Stepper::Stepper(const Code& code, int copies, const Arranger::Goal& goal)
    : for_writes(code, copies, goal.with_writes()),
      for_goal(code, copies, goal),
      for_safety(code, copies, {}),
      losses(code, copies) {}

Stepper::Step Stepper::step(const Move& move) {
  Step step;
  if (losses.survives(move.moving) && approach(move, step.old_replicas)) return step;
  step.put_off = move.removed.empty() && !move.moving.empty();
  step.stranded = !losses.survives(move.removed);
  step.beyond_bound = !for_safety.examine(step.put_off ? move.before : move.after);
  step.old_replicas = step.beyond_bound
                          ? for_safety.arrange(step.put_off ? std::vector<int>() : move.moving)
                          : no_swaps(move.after.size());
  return step;
}

bool Stepper::approach(const Move& move, std::vector<int>& old_replicas) {
  // Swaps for the sake of writes move data, so they only keep what a stripe had.
  const bool keeps_writes = move.removed.empty() && for_writes.examine(move.before);
  if (keeps_writes && search(for_writes, move, 1, old_replicas)) return true;
  if (search(for_goal, move, 1, old_replicas)) return true;

  old_replicas = part_of(old_replicas, move.moving);
  std::vector<Site> sites;
  sites.reserve(old_replicas.size());
  for (int replica : old_replicas) sites.push_back(move.after[replica]);
  return for_safety.examine(sites) || search(for_safety, move, 1 + kSearches, old_replicas);
}

bool Stepper::search(Arranger& arranger, const Move& move, int first_seed,
                     std::vector<int>& old_replicas) const {
  old_replicas = no_swaps(move.after.size());
  if (arranger.examine(move.after)) return true;
  for (int seed = first_seed; seed < first_seed + kSearches; ++seed) {
    old_replicas = arranger.arrange(move.moving, seed);
    if (within_bound(old_replicas, move.moving)) return true;
  }
  return false;
}

bool Stepper::within_bound(std::span<const int> old_replicas, std::span<const int> moving) const {
  std::vector<int> away;
  for (int replica = 0; replica < std::ssize(old_replicas); ++replica) {
    if (old_replicas[replica] != replica || std::ranges::count(moving, replica) != 0)
      away.push_back(replica);
  }
  return losses.survives(away);
}

// As many of the swaps that make up `old_replicas` as the bound allows.
std::vector<int> Stepper::part_of(std::span<const int> old_replicas,
                                  std::span<const int> moving) const {
  std::vector<int> part = no_swaps(old_replicas.size());
  for (bool more = true; std::exchange(more, false);) {
    for (size_t replica = 0; replica < part.size(); ++replica) {
      if (part[replica] == old_replicas[replica]) continue;
      int& partner = *std::ranges::find(part, old_replicas[replica]);
      std::swap(part[replica], partner);
      if (within_bound(part, moving)) {
        more = true;
      } else {
        std::swap(part[replica], partner);
      }
    }
  }
  return part;
}

}  // namespace blrc
