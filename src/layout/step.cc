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
    : losses_(code, copies),
      for_writes_(code, copies, goal.with_writes()),
      for_goal_(code, copies, goal),
      for_safety_(code, copies, {}) {}

Stepper::Step Stepper::step(const Move& move) {
  if (std::optional<std::vector<int>> swaps = approach(move)) return {*std::move(swaps)};
  Step step{.old_replicas = no_swaps(move.after.size()),
            .put_off = move.removed.empty() && !move.moving.empty(),
            .stranded = losses_.shortfall(move.removed) != 0};
  step.beyond_bound = !for_safety_.examine(step.put_off ? move.before : move.after);
  if (step.beyond_bound) {
    step.old_replicas = step.put_off ? for_safety_.arrange() : for_safety_.arrange(move.moving);
  }
  return step;
}

// Nothing if it finds no safe swaps within the bound.
std::optional<std::vector<int>> Stepper::approach(const Move& move) {
  std::vector<int> old_replicas = no_swaps(move.after.size());
  if (!within_bound(old_replicas, move.moving)) return std::nullopt;
  // Swaps for the sake of writes move data, so they only keep what a stripe had.
  const bool keeps_writes = move.removed.empty() && for_writes_.examine(move.before);
  if (keeps_writes && search(for_writes_, move, 1, old_replicas)) return old_replicas;
  if (search(for_goal_, move, 1, old_replicas)) return old_replicas;

  old_replicas = part_of(old_replicas, move.moving);
  std::vector<Site> sites;
  sites.reserve(old_replicas.size());
  for (int replica : old_replicas) sites.push_back(move.after[replica]);
  if (for_safety_.examine(sites) || search(for_safety_, move, 1 + kSearches, old_replicas)) {
    return old_replicas;
  }
  return std::nullopt;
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
  return losses_.shortfall(away) == 0;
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
