#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace blrc {

// Where a replica is kept. Each number is from 0, and names one domain in the whole cluster. A
// server lies within one zone, and a zone within one region.
struct Site {
  int region;
  int zone;
  int server;
};

// One stripe's replicas, in an order that keeps each domain's together and puts larger domains
// first. So stripes that are spread alike have their domains at the same places.
class SiteOrder {
 public:
  void sort(std::span<const Site> site_of_replica);

  // The replica at each place.
  const std::vector<int>& replicas() const { return replicas_; }

  // Calls `visit(domain, begin, end)` with the places of each domain of a tier, such as
  // &Site::zone.
  template <class Visit>
  void for_each(int Site::*tier, Visit visit) const {
    for (int begin = 0, end = 0; begin < std::ssize(sites_); begin = end) {
      while (end < std::ssize(sites_) && sites_[end].*tier == sites_[begin].*tier) ++end;
      visit(sites_[begin].*tier, begin, end);
    }
  }

 private:
  std::vector<std::array<int64_t, 4>> keys_;  // region, zone, server and replica, to sort by
  std::vector<int> replicas_;
  std::vector<Site> sites_;    // by place
  std::vector<Site> tallies_;  // of the replicas in each domain; all zero between calls
};

}  // namespace blrc
