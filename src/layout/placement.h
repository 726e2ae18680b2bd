#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "layout/losses.h"

namespace blrc {

// Slots that fail together. A slot is a place for one replica.
struct Outage {
  std::vector<int> slots;
  bool and_one_more = false;  // any further fragment must be survivable with it
};

// Adds every union of `count` of the `domains` that the code's distance does not already cover.
// Returns false, with `outages` of no use, if one cannot be survived or they are too many to
// search.
bool add_unions(const Losses& losses, std::span<const std::vector<int>> domains, int count,
                std::vector<Outage>& outages);

// Replicas in slots, and what they cost, kept up to date as they are swapped.
class Placement {
 public:
  // `losses` must outlive it. Replica i starts in slot i.
  Placement(const Losses& losses, std::vector<int> zone_of_slot, std::vector<Outage> outages);

  // The same replicas, judged by other outages.
  Placement with_outages(std::vector<Outage> outages) const;

  const Losses& losses() const { return *losses_; }
  void assign(std::span<const int> replica_in_slot);
  const std::vector<int>& replicas() const { return replicas_; }
  int zone_of(int slot) const { return zone_of_[slot]; }
  const std::vector<Outage>& outages() const { return outages_; }
  bool outages_are_disjoint() const { return disjoint_; }

  // The sum of the outages' shortfalls: 0 if all are survived.
  int danger() const { return danger_; }
  int danger_of(int outage) const { return dangers_[outage]; }
  // Whether the outage would be less dangerous without this one of its slots.
  bool adds_danger(int outage, int slot);
  // The reads that leave their zone, over one repair of every replica.
  int cross_reads() const { return cross_reads_; }

  int cross_reads_change(int a, int b) const;
  // Swaps the replicas of two slots, unless danger() would then be above `limit`.
  bool swap_within(int a, int b, int limit);
  // Takes back the last swap.
  void undo();

  // Counts steps, so that a search can be bounded alike on every machine.
  int64_t work() const { return work_; }

 private:
  int measure(const Outage& outage, int except = -1);
  void exchange(int a, int b);
  int& count(int replica, int slot) {
    return counts_[losses_->group_of(replica) * zones_ + zone_of_[slot]];
  }
  int count(int replica, int slot) const {
    return counts_[losses_->group_of(replica) * zones_ + zone_of_[slot]];
  }

  const Losses* losses_;
  std::vector<int> zone_of_;
  int zones_;
  std::vector<Outage> outages_;
  std::vector<std::vector<int>> outages_of_;  // by slot, ascending
  bool disjoint_ = true;

  std::vector<int> replicas_;
  std::vector<int> counts_;  // of each group's replicas in each zone
  std::vector<int> dangers_;
  int danger_ = 0;
  int cross_reads_ = 0;
  int64_t work_ = 0;

  std::pair<int, int> last_swap_;
  std::vector<int> touched_;  // the outages that it changed
  std::vector<int> former_;   // and their dangers before
  std::vector<int> lost_;
};

}  // namespace blrc
