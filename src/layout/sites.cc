#include "layout/sites.h"

#include <algorithm>
#include <numeric>
#include <tuple>

namespace blrc {

void SiteOrder::sort(std::span<const Site> site_of_row) {
  for (const Site& site : site_of_row) {
    const size_t highest = std::max({site.region, site.zone, site.server});
    if (highest >= tallies_.size()) tallies_.resize(highest + 1, {0, 0, 0});
    ++tallies_[site.region].region, ++tallies_[site.zone].zone, ++tallies_[site.server].server;
  }
  const auto rank = [&](int row) {
    const Site& site = site_of_row[row];
    return std::tuple(-tallies_[site.region].region, site.region, -tallies_[site.zone].zone,
                      site.zone, -tallies_[site.server].server, site.server, row);
  };
  rows_.resize(site_of_row.size());
  std::iota(rows_.begin(), rows_.end(), 0);
  std::sort(rows_.begin(), rows_.end(), [&](int a, int b) { return rank(a) < rank(b); });
  sites_.clear();
  for (int row : rows_) {
    const Site& site = sites_.emplace_back(site_of_row[row]);
    tallies_[site.region].region = tallies_[site.zone].zone = tallies_[site.server].server = 0;
  }
}

}  // namespace blrc
