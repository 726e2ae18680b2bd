#include "layout/arranger.h"

#include <algorithm>
#include <numeric>
#include <optional>
#include <utility>

#include "layout/anneal.h"
#include "layout/swaps.h"

namespace blrc {
namespace {

constexpr int64_t kWorkPerSpread = 100'000'000;

using Domains = std::vector<std::vector<int>>;

Domains domains_of(const SiteOrder& order, int Site::*tier) {
  Domains domains;
  order.for_each(tier, [&](int, int begin, int end) {
    std::vector<int>& slots = domains.emplace_back(end - begin);
    std::iota(slots.begin(), slots.end(), begin);
  });
  return domains;
}

std::vector<int> domain_of_slots(const Domains& domains) {
  std::vector<int> numbers;
  for (int i = 0; i < std::ssize(domains); ++i) numbers.insert(numbers.end(), domains[i].size(), i);
  return numbers;
}

// Where the domains end. Servers matter only within a zone that is too large to survive.
std::vector<int> outline(const SiteOrder& order, const Losses& losses) {
  std::vector<int> tiers(order.replicas().size());
  order.for_each(&Site::server, [&](int, int, int end) { tiers[end - 1] = 1; });
  order.for_each(&Site::zone, [&](int, int begin, int end) {
    for (int at = begin; at < end && end - begin <= losses.most_survivable(); ++at) tiers[at] = 0;
    tiers[end - 1] = 2;
  });
  order.for_each(&Site::region, [&](int, int, int end) { tiers[end - 1] = 3; });
  return tiers;
}

}  // namespace

// What all the stripes with one outline share: the outages that they can survive, and how.
struct Arranger::Spread {
  Spread(const Losses& losses, const Goal& goal, const SiteOrder& order);

  // Tries for the regions if `with_regions`, and for any `count` zones.
  bool settle(const Losses& losses, bool with_regions, int count);
  void find_alike_zones(const Losses& losses);

  Domains regions, zones, servers;
  std::optional<Placement> placement;
  std::vector<int> model;
  int most_cross_reads = kAnyCrossReads;
  std::vector<AlikeRuns> alike;
};

Arranger::Spread::Spread(const Losses& losses, const Goal& goal, const SiteOrder& order)
    : regions(domains_of(order, &Site::region)),
      zones(domains_of(order, &Site::zone)),
      servers(domains_of(order, &Site::server)) {
  const auto settle_zones = [&](bool with_regions) {
    for (int count = std::min<int>(goal.zones, zones.size()); count >= 1; --count) {
      if (settle(losses, with_regions, count)) return true;
    }
    return false;
  };
  if (!settle_zones(true) && !settle_zones(false)) settle(losses, false, 0);
  if (goal.fewest_cross_reads) {
    anneal(*placement, 0, kWorkPerSpread);
    most_cross_reads = placement->cross_reads();
  }
  if (goal.writes) {
    // A ring may have many spreads, and this is only a preference.
    placement = with_writes_during_outages(*placement, zones, most_cross_reads, kWorkPerSpread / 8);
  }
  model = placement->replicas();
  find_alike_zones(losses);
}

bool Arranger::Spread::settle(const Losses& losses, bool with_regions, int count) {
  std::vector<Outage> outages;
  if (count > 1 && !add_unions(losses, zones, count, outages)) return false;
  // Then each domain that can be survived, unless a larger outage has it.
  std::vector<bool> covered(losses.replicas());
  for (const Domains* tier : {&regions, &zones, &servers}) {
    if (tier == &regions ? !with_regions : count != 1) continue;
    for (const std::vector<int>& slots : *tier) {
      if (covered[slots[0]] || std::ssize(slots) > losses.most_survivable()) continue;
      for (int slot : slots) covered[slot] = true;
      if (std::ssize(slots) > losses.always_survivable()) outages.push_back({slots});
    }
  }
  placement.emplace(losses, domain_of_slots(zones), std::move(outages));
  return anneal(*placement, kAnyCrossReads, kWorkPerSpread);
}

void Arranger::Spread::find_alike_zones(const Losses& losses) {
  const std::vector<int> region_of = domain_of_slots(regions);
  for (const std::vector<int>& slots : zones) {
    const int length = std::ssize(slots);
    if (length > losses.most_survivable()) continue;  // its servers may differ
    if (alike.empty() || alike.back().length != length ||
        region_of[alike.back().starts[0]] != region_of[slots[0]]) {
      alike.push_back({length, {}});
    }
    alike.back().starts.push_back(slots[0]);
  }
}

Arranger::Arranger(const Code& code, int copies, const Goal& goal)
    : losses_(code, copies), goal_(goal) {
  goal_.zones = std::max(goal.zones, 1);
}

Arranger::~Arranger() = default;

bool Arranger::examine(std::span<const Site> site_of_replica) {
  order_.sort(site_of_replica);
  std::unique_ptr<Spread>& spread = spreads_[outline(order_, losses_)];
  if (!spread) spread = std::make_unique<Spread>(losses_, goal_, order_);
  spread_ = spread.get();
  Placement& placement = *spread_->placement;
  placement.assign(order_.replicas());
  return placement.danger() == 0 && placement.cross_reads() <= spread_->most_cross_reads;
}

std::vector<int> Arranger::arrange(std::span<const int> moving, int seed) {
  Placement& placement = *spread_->placement;
  const std::vector<int>& home = order_.replicas();
  placement.assign(home);
  std::vector<int> settled = home;
  for (int replica : moving) *std::ranges::find(settled, replica) = kNoReplica;
  const int most = spread_->most_cross_reads;
  if (placement.cross_reads() > most || !descend(placement, settled, seed) ||
      placement.cross_reads() > most) {
    placement.assign(nearest_likeness(spread_->model, spread_->alike, home));
  }
  send_home(placement, settled, most);
  std::vector<int> old_replicas(home.size());
  for (size_t slot = 0; slot < home.size(); ++slot)
    old_replicas[placement.replicas()[slot]] = home[slot];
  return old_replicas;
}

}  // namespace blrc
