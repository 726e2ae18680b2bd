#include "layout/sites.h"

#include <algorithm>

namespace blrc {

void SiteOrder::sort(std::span<const Site> site_of_replica) {
  for (const Site& site : site_of_replica) {
    const size_t highest = std::max({site.region, site.zone, site.server});
    if (highest >= tallies_.size()) tallies_.resize(highest + 1, {0, 0, 0});
    ++tallies_[site.region].region, ++tallies_[site.zone].zone, ++tallies_[site.server].server;
  }
  const auto larger_first = [&](const Site& site, int Site::*tier) {
    return site.*tier - (int64_t{tallies_[site.*tier].*tier} << 32);
  };
  keys_.clear();
  for (const Site& site : site_of_replica) {
    keys_.push_back({larger_first(site, &Site::region), larger_first(site, &Site::zone),
                     larger_first(site, &Site::server), std::ssize(keys_)});
  }
  std::ranges::sort(keys_);
  replicas_.clear();
  for (const auto& key : keys_) replicas_.push_back(static_cast<int>(key.back()));
  sites_.clear();
  for (int replica : replicas_) {
    const Site& site = sites_.emplace_back(site_of_replica[replica]);
    tallies_[site.region].region = tallies_[site.zone].zone = tallies_[site.server].server = 0;
  }
}

}  // namespace blrc
