#include "layout/swaps.h"

#include <algorithm>
#include <climits>
#include <random>
#include <utility>

namespace blrc {
namespace {

constexpr int64_t kWorkPerStripe = 50'000;

std::vector<int> slots_of_replicas(std::span<const int> replicas) {
  std::vector<int> slots(replicas.size());
  for (int slot = 0; slot < std::ssize(replicas); ++slot) slots[replicas[slot]] = slot;
  return slots;
}

// Every way to safety moves one of `leaving`. Those of `partners` that would leave another
// dangerous outage come first, since one swap may mend both.
struct Candidates {
  std::vector<int> leaving;
  std::vector<int> partners;
};

Candidates find_candidates(Placement& placement, std::minstd_rand& random) {
  std::vector<int> dangerous;
  for (int i = 0; i < std::ssize(placement.outages()); ++i) {
    if (placement.danger_of(i) != 0) dangerous.push_back(i);
  }
  std::swap(dangerous[0], dangerous[random() % dangerous.size()]);
  Candidates found;
  std::vector<bool> taken(placement.replicas().size());
  for (int outage : dangerous) {
    const bool first = outage == dangerous[0];
    for (int slot : placement.outages()[outage].slots) {
      if (taken[slot]) continue;
      const bool guilty = placement.adds_danger(outage, slot);
      if (guilty) (first ? found.leaving : found.partners).push_back(slot);
      taken[slot] = first || guilty;
    }
  }
  for (int slot = 0; slot < std::ssize(taken); ++slot) {
    if (!taken[slot]) found.partners.push_back(slot);
  }
  return found;
}

// Makes the best swap that leaves the danger no higher, if there is one. Of equals, it prefers one
// that takes fewer replicas from `home`.
void take_best_swap(Placement& placement, std::span<const int> home, std::minstd_rand& random,
                    int64_t stop_at) {
  const Candidates candidates = find_candidates(placement, random);
  const int before = placement.danger();
  const int good_enough = placement.outages_are_disjoint() ? std::max(before - 2, 0) : 0;
  const auto at_home = [&](int slot) { return placement.replicas()[slot] == home[slot] ? 1 : 0; };
  std::pair lowest(before, INT_MAX);
  std::pair best(-1, -1);
  uint32_t ties = 0;
  for (int b : candidates.partners) {
    if (placement.work() > stop_at) break;
    for (int a : candidates.leaving) {
      const int leaving_home = at_home(a) + at_home(b);
      if (!placement.swap_within(a, b, lowest.first)) continue;
      // Without progress, any swap is as good: the cheapest would only go round in circles.
      const std::pair cost(placement.danger(), placement.danger() < before ? leaving_home : 0);
      if (cost.first <= good_enough && (before > 2 || cost.second < 2)) return;
      placement.undo();
      if (cost < lowest) lowest = cost, ties = 0;
      if (cost == lowest && random() % ++ties == 0) best = {a, b};
    }
  }
  if (best.first >= 0) placement.swap_within(best.first, best.second, lowest.first);
}

}  // namespace

bool descend(Placement& placement, std::span<const int> home, int seed) {
  std::minstd_rand random(seed);  // the standard fixes its numbers
  const int64_t stop_at = placement.work() + kWorkPerStripe;
  while (placement.danger() != 0 && placement.work() <= stop_at) {
    take_best_swap(placement, home, random, stop_at);
  }
  return placement.danger() == 0;
}

std::vector<int> nearest_likeness(std::span<const int> model, std::span<const AlikeRuns> alike,
                                  std::span<const int> present) {
  std::vector<int> replicas(model.begin(), model.end());
  const std::vector<int> slot_now = slots_of_replicas(present);
  for (const auto& [length, starts] : alike) {
    const auto in_place = [&, length = length](int from, int to) {
      return std::count_if(&replicas[from], &replicas[from] + length, [&](int replica) {
        return slot_now[replica] >= to && slot_now[replica] < to + length;
      });
    };
    for (bool better = true; std::exchange(better, false);) {
      for (int a : starts) {
        for (int b : starts) {
          if (a >= b || in_place(a, b) + in_place(b, a) <= in_place(a, a) + in_place(b, b))
            continue;
          std::swap_ranges(&replicas[a], &replicas[a] + length, &replicas[b]);
          better = true;
        }
      }
    }
  }
  return replicas;
}

void send_home(Placement& placement, std::span<const int> home, int most_cross_reads) {
  std::vector<int> slot_now = slots_of_replicas(placement.replicas());
  for (bool moved = true; std::exchange(moved, false);) {
    for (int slot = 0; slot < std::ssize(home); ++slot) {
      if (home[slot] == kNoReplica) continue;
      const int from = slot_now[home[slot]];
      if (from == slot ||
          placement.cross_reads_change(slot, from) > most_cross_reads - placement.cross_reads() ||
          !placement.swap_within(slot, from, 0)) {
        continue;
      }
      std::swap(slot_now[placement.replicas()[slot]], slot_now[placement.replicas()[from]]);
      moved = true;
    }
  }
}

}  // namespace blrc
