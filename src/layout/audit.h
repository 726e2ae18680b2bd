#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <utility>

#include "layout/losses.h"
#include "layout/sites.h"

namespace blrc {

// Counts the stripes that each outage would make unreadable, over all those of a cluster.
class Audit {
 public:
  // Outages that lose no stripe are left out.
  struct Counts {
    std::map<int, int64_t> regions;
    std::map<int, int64_t> zones;
    std::map<int, int64_t> servers;
    std::map<std::pair<int, int>, int64_t> zone_pairs;  // the lower first
    int64_t reads = 0;                                  // over one repair of every row
    int64_t reads_across_zones = 0;
    int64_t reads_across_regions = 0;
  };

  explicit Audit(const Code& code, int copies) : losses_(code, copies) {}

  // Takes a site for each of the stripe's rows.
  void add(std::span<const Site> site_of_row);
  const Counts& counts() const { return counts_; }

 private:
  void add_zone_pairs();
  int reads_within(int begin, int end);

  Losses losses_;
  SiteOrder order_;
  Counts counts_;
  std::vector<int> scratch_;
};

}  // namespace blrc
