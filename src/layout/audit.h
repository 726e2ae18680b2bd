#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "layout/losses.h"
#include "layout/sites.h"

namespace blrc {

// What is left of a stripe that has lost some replicas.
enum class Margin {
  kTooFew,       // fewer than k replicas
  kUndecodable,  // enough replicas, but not the rank
  kNone,         // it decodes, but not without each replica
  kOneMore,      // it decodes without any one of them
};
Margin margin_without(const Losses& losses, std::span<const int> lost);

// Counts the stripes that each outage would make unreadable, over all those of a cluster.
class Audit {
 public:
  // Outages that lose no stripe are left out.
  struct Counts {
    std::map<int, int64_t> regions;
    std::map<int, int64_t> zones;
    std::map<int, int64_t> servers;
    std::map<std::pair<int, int>, int64_t> zone_pairs;  // the lower first
    std::map<int, int64_t> zones_without_margin;        // unreadable after one more loss, or before
    int64_t reads = 0;                                  // over one repair of every replica
    int64_t reads_across_zones = 0;
    int64_t reads_across_regions = 0;
  };

  explicit Audit(const Code& code, int copies) : losses_(code, copies) {}

  // Takes a site for each of the stripe's replicas.
  void add(std::span<const Site> site_of_replica);
  // The same, but counts only single outages, which is several times quicker.
  void add_outages(std::span<const Site> site_of_replica);
  const Counts& counts() const { return counts_; }

 private:
  void add_zone_pairs();
  int reads_within(int begin, int end);

  Losses losses_;
  SiteOrder order_;
  Counts counts_;
  std::vector<int> scratch_;
  std::vector<int> tallies_;  // of the replicas in each domain; all zero between calls
};

}  // namespace blrc
