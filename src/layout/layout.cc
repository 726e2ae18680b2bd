#include "layout/layout.h"

#include <algorithm>
#include <numeric>
#include <optional>
#include <string>
#include <utility>

#include "code/error.h"
#include "layout/anneal.h"

namespace blrc {
namespace {

constexpr int64_t kWorkPerGoal = 100'000'000;
// A goal of survival is nearly always reached early or never, so this gives up hardly any.
constexpr int64_t kWorkPerQuickGoal = 20'000'000;
constexpr int64_t kMostSetsToJudge = 2'000'000;

// Zones as runs of slots, and the best replicas so far for them.
class Search {
 public:
  Search(const Code& code, std::span<const int> sizes, int64_t work = kWorkPerGoal)
      : losses_(code), shape_(code.shape()), work_(work) {
    if (std::ranges::any_of(sizes, [&](int size) { return size < 0 || size > code.n(); }) ||
        std::accumulate(sizes.begin(), sizes.end(), int64_t{0}) != code.n()) {
      throw Error(Fault::kInvalidArgument,
                  "the zones' sizes must add up to " + std::to_string(code.n()));
    }
    std::vector<int> zone_of;
    for (int zone = 0; zone < std::ssize(sizes); ++zone) {
      if (sizes[zone] == 0) continue;
      std::vector<int>& slots = domains_.emplace_back(sizes[zone]);
      std::iota(slots.begin(), slots.end(), static_cast<int>(zone_of.size()));
      zone_of.insert(zone_of.end(), sizes[zone], static_cast<int>(numbers_.size()));
      numbers_.push_back(zone);
    }
    std::vector<int> by_group;
    for (const IndexSet& group : code.groups()) {
      for (int i : group) by_group.push_back(i);
    }
    best_.emplace(losses_, std::move(zone_of), std::vector<Outage>()).assign(by_group);
    zone_count_ = sizes.size();
  }

  // Each of these keeps what earlier ones have reached, and says whether it reached its own goal.
  bool survive(int zones, int most_cross_reads = kAnyCrossReads) {
    std::vector<Outage> outages;
    if (!add_unions(losses_, domains_, zones, outages)) return false;
    Placement trial = best_->with_outages(std::move(outages));
    // Without one zone there is no layout, so that answer does not depend on the priority.
    if (!anneal(trial, most_cross_reads, zones == 1 ? kWorkPerGoal : work_)) return false;
    best_ = std::move(trial);
    return true;
  }

  void allow_writes(int most_cross_reads) {
    best_ = with_writes_during_outages(*best_, domains_, most_cross_reads, work_);
  }

  int lower_cross_reads() {
    anneal(*best_, least_cross_reads(), work_);
    return best_->cross_reads();
  }

  std::vector<IndexSet> zones() const {
    std::vector<IndexSet> zones(zone_count_);
    for (int slot = 0; slot < shape_.n(); ++slot) {
      zones[numbers_[best_->zone_of(slot)]].insert(best_->replicas()[slot]);
    }
    return zones;
  }

 private:
  // A fragment has no more mates at home than the largest zone has other slots.
  int least_cross_reads() const {
    const int room = std::ssize(*std::ranges::max_element(domains_, {}, &std::vector<int>::size));
    const int smallest_group = shape_.n() / shape_.groups;
    return shape_.n() * std::max(smallest_group - room, 0);
  }

  Losses losses_;
  Shape shape_;
  int64_t work_;  // for each goal
  size_t zone_count_;
  std::vector<std::vector<int>> domains_;  // the slots of each zone that has any
  std::vector<int> numbers_;               // and the caller's number for it
  std::optional<Placement> best_;
};

// Whether `lost` is survived with any `count` more of `zones`. False too if `budget` runs out.
bool survives_any(const Losses& losses, std::span<const IndexSet> zones, int count,
                  std::vector<int>& lost, int64_t& budget) {
  if (count == 0) return --budget >= 0 && losses.shortfall(lost) == 0;
  for (; std::ssize(zones) >= count; zones = zones.subspan(1)) {
    const size_t before = lost.size();
    for (int i : zones[0]) lost.push_back(i);
    const bool survived = survives_any(losses, zones.subspan(1), count - 1, lost, budget);
    lost.resize(before);
    if (!survived) return false;
  }
  return true;
}

int zones_survived(const Losses& losses, std::vector<IndexSet> zones) {
  std::erase(zones, IndexSet());
  std::ranges::stable_sort(zones, std::greater(), &IndexSet::size);
  int survived = 0;
  for (int largest = 0;; ++survived) {
    largest += zones[survived].size();
    std::vector<int> lost;
    int64_t budget = kMostSetsToJudge;
    if (largest > losses.always_survivable() &&
        !survives_any(losses, zones, survived + 1, lost, budget)) {
      return survived;
    }
  }
}

}  // namespace

std::vector<int> even_sizes(int n, std::span<const int> capacities) {
  if (std::ranges::any_of(capacities, [](int capacity) { return capacity < 0; })) {
    throw Error(Fault::kInvalidArgument, "a zone's size is negative");
  }
  const int64_t room = std::accumulate(capacities.begin(), capacities.end(), int64_t{0});
  if (room < n) {
    throw Error(Fault::kInvalidArgument, "the zones have room for " + std::to_string(room) +
                                             " of the " + std::to_string(n) + " fragments");
  }
  std::vector<int> sizes(capacities.size());
  for (size_t zone = 0; n > 0; zone = (zone + 1) % sizes.size()) {
    if (sizes[zone] < capacities[zone]) ++sizes[zone], --n;
  }
  return sizes;
}

std::vector<int> even_sizes(int n, int zones) {
  return even_sizes(n, std::vector<int>(std::max(zones, 0), n));
}

Layout find_layout(const Code& code, std::span<const int> sizes, Priority priority) {
  Search search(code, sizes,
                priority == Priority::kSurvivalAlone ? kWorkPerQuickGoal : kWorkPerGoal);
  if (search.survive(1)) {
    const int most = priority == Priority::kRepair ? search.lower_cross_reads() : kAnyCrossReads;
    int zones = 1;
    while (search.survive(zones + 1, most)) ++zones;
    if (zones == 1) search.allow_writes(most);  // two zones include it
    if (priority == Priority::kSurvival) search.lower_cross_reads();
  }
  return judge_layout(code, search.zones());
}

bool can_survive_a_zone(const Code& code, std::span<const int> sizes) {
  return Search(code, sizes).survive(1);
}

Layout judge_layout(const Code& code, std::vector<IndexSet> zones) {
  IndexSet placed;
  int count = 0;
  for (const IndexSet& zone : zones) placed |= zone, count += zone.size();
  if (placed != code.all() || count != code.n()) {
    throw Error(Fault::kInvalidArgument, "the zones must hold each fragment once");
  }
  const Losses losses(code);
  Layout layout{.zones = std::move(zones), .writable_without = {}};
  layout.zones_survived = zones_survived(losses, layout.zones);
  for (int number = 0; number < std::ssize(layout.zones); ++number) {
    const IndexSet& zone = layout.zones[number];
    std::vector<int> lost;
    for (int i : zone) {
      lost.push_back(i);
      layout.cross_reads += (code.group_of(i) - zone).size();
    }
    if (losses.shortfall_with_one_more(lost) == 0) layout.writable_without.push_back(number);
  }
  layout.survives_one_more = layout.writable_without.size() == layout.zones.size();
  return layout;
}

}  // namespace blrc
