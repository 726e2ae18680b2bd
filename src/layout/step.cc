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

std::optional<std::vector<int>> Stepper::step(std::span<const Site> site_of_replica,
                                              std::span<const int> moving) {
  std::vector<int> old_replicas = no_swaps(site_of_replica.size());
  if (!within_bound(old_replicas, moving)) return std::nullopt;
  if (search(for_goal_, site_of_replica, moving, 1, old_replicas)) return old_replicas;

  old_replicas = part_of(old_replicas, moving);
  std::vector<Site> sites;
  sites.reserve(old_replicas.size());
  for (int replica : old_replicas) sites.push_back(site_of_replica[replica]);
  if (for_safety_.examine(sites) ||
      search(for_safety_, site_of_replica, moving, 1 + kSearches, old_replicas)) {
    return old_replicas;
  }
  return std::nullopt;
}

std::optional<std::vector<int>> Stepper::reach(Arranger& arranger,
                                               std::span<const Site> site_of_replica,
                                               std::span<const int> moving) const {
  std::vector<int> old_replicas;
  if (!search(arranger, site_of_replica, moving, 1, old_replicas)) return std::nullopt;
  return old_replicas;
}

bool Stepper::search(Arranger& arranger, std::span<const Site> site_of_replica,
                     std::span<const int> moving, int first_seed,
                     std::vector<int>& old_replicas) const {
  old_replicas = no_swaps(site_of_replica.size());
  if (arranger.examine(site_of_replica)) return within_bound(old_replicas, moving);
  for (int seed = first_seed; seed < first_seed + kSearches; ++seed) {
    old_replicas = arranger.arrange(moving, seed);
    if (within_bound(old_replicas, moving)) return true;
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
