// Simulated annealing over swaps, in integers: floating point and the standard distributions differ
// between machines.

#include "layout/anneal.h"

#include <algorithm>
#include <bit>
#include <random>
#include <span>
#include <utility>

namespace blrc {
namespace {

// A cooling's start and end, as the rise in cost that half of the swaps may make. A unit of danger
// costs kDanger, and a cross read what each cooling says: no one price suits every code.
constexpr int kDanger = 256;
struct Cooling {
  int cross_read;
  int hot;
  int cold;
};
constexpr Cooling kForSafety[] = {{0, 60, 30}, {0, 100, 20}};
constexpr Cooling kForCrossReads[] = {{8, 60, 4}, {24, 90, 12}, {64, 160, 20}, {16, 50, 10}};
constexpr int kCoolings = 8;

// Exponentially distributed, with a median of about 256.
int64_t luck(uint32_t random) { return 256 * std::countl_zero(random | 1) + (random & 255); }

}  // namespace

bool anneal(Placement& placement, int enough, int64_t work) {
  std::vector<int> best = placement.replicas();
  int fewest = INT_MAX;
  const auto is_enough = [&] {
    if (placement.danger() == 0 && placement.cross_reads() < fewest) {
      fewest = placement.cross_reads();
      best = placement.replicas();
    }
    return fewest != INT_MAX && fewest <= enough;
  };
  if (is_enough()) return true;

  const std::span<const Cooling> coolings =
      enough == kAnyCrossReads ? std::span<const Cooling>(kForSafety) : kForCrossReads;
  std::mt19937 random(1);  // the standard fixes its numbers
  const auto slots = static_cast<uint32_t>(placement.replicas().size());
  const int64_t length = work / kCoolings;
  for (int round = 0; round < kCoolings; ++round) {
    const Cooling& cooling = coolings[round % coolings.size()];
    const int64_t start = placement.work();
    for (int64_t tries = 0, done = 0; done < length;
         done = placement.work() - start + 3 * ++tries) {
      const int a = static_cast<int>(random() % slots);
      const int b = static_cast<int>(random() % slots);
      const int64_t heat = cooling.hot - (cooling.hot - cooling.cold) * done / length;
      const int64_t allowance =
          heat * luck(random()) / 256 - cooling.cross_read * placement.cross_reads_change(a, b);
      const int limit = placement.danger() + static_cast<int>(allowance >> 8);
      static_assert(kDanger == 1 << 8, "the shift divides by it, rounding down");
      if (a != b && limit >= 0 && placement.swap_within(a, b, limit) && is_enough()) return true;
    }
  }
  placement.assign(best);
  return false;
}

Placement with_writes_during_outages(Placement placement, std::vector<std::vector<int>> zones,
                                     int most_cross_reads, int64_t work) {
  const auto reach = [&](std::span<const std::vector<int>> more) {
    std::vector<Outage> outages = placement.outages();
    for (const std::vector<int>& slots : more) {
      std::erase_if(outages, [&](const Outage& outage) { return outage.slots == slots; });
      outages.push_back({slots, true});
    }
    Placement trial = placement.with_outages(std::move(outages));
    if (!anneal(trial, most_cross_reads, work)) return false;
    placement = std::move(trial);
    return true;
  };
  std::erase_if(zones, [&](const std::vector<int>& slots) {
    return std::ssize(slots) < placement.losses().always_survivable() ||
           std::ssize(slots) >= placement.losses().most_survivable();
  });
  if (reach(zones)) return placement;
  // The smallest are the easiest, so the first to fail ends it.
  std::ranges::stable_sort(zones, {}, &std::vector<int>::size);
  for (size_t i = 0; i + 1 < zones.size() && reach({&zones[i], 1});) ++i;
  return placement;
}

}  // namespace blrc
