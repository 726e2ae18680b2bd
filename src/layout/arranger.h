#pragma once

#include <map>
#include <memory>
#include <span>
#include <vector>

#include "layout/losses.h"
#include "layout/sites.h"

namespace blrc {

// Makes stripes safe whose sites a host has already chosen, by swapping replicas between those
// sites. Safe is to survive the outage of any region, any `zones` zones and any server, as far as
// some arrangement of those sites does. The results are the same on every machine.
class Arranger {
 public:
  struct Goal {
    int zones = 1;
    bool fewest_cross_reads = false;  // among safe arrangements
    bool writes = false;              // then, one more loss during as many zones' outages as can be

    // Writes would cost cross reads.
    Goal with_writes() const { return {zones, fewest_cross_reads, !fewest_cross_reads}; }
  };

  Arranger(const Code& code, int copies, const Goal& goal);
  ~Arranger();
  Arranger(const Arranger&) = delete;
  Arranger& operator=(const Arranger&) = delete;

  // Takes up a stripe, given a site for each replica. Returns whether it meets the goal as it is.
  bool examine(std::span<const Site> site_of_replica);
  // Arranges that stripe with few swaps. For each replica, returns the old replica whose site it
  // takes. It prefers those of `moving`, which move anyway. Another seed may find other swaps.
  std::vector<int> arrange(std::span<const int> moving = {}, int seed = 1);

 private:
  struct Spread;

  Losses losses_;
  Goal goal_;
  SiteOrder order_;
  std::map<std::vector<int>, std::unique_ptr<Spread>> spreads_;
  Spread* spread_ = nullptr;  // that of the stripe in hand
};

}  // namespace blrc
