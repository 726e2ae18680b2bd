#include "layout/audit.h"

#include <algorithm>
#include <utility>
#include <vector>

namespace blrc {

Margin margin_without(const Losses& losses, std::span<const int> lost) {
  if (std::ssize(lost) < losses.always_survivable()) return Margin::kOneMore;
  if (std::ssize(lost) > losses.most_survivable()) return Margin::kTooFew;
  if (losses.shortfall(lost) != 0) return Margin::kUndecodable;
  return losses.shortfall_with_one_more(lost) == 0 ? Margin::kOneMore : Margin::kNone;
}

void Audit::add_outages(std::span<const Site> site_of_replica) {
  const auto count = [&](int Site::*tier, std::map<int, int64_t>& fatal) {
    for (const Site& site : site_of_replica) {
      if (site.*tier >= std::ssize(tallies_)) tallies_.resize(site.*tier + 1);
      ++tallies_[site.*tier];
    }
    for (const Site& site : site_of_replica) {
      const int tally = std::exchange(tallies_[site.*tier], 0);
      if (tally <= losses_.always_survivable()) continue;
      scratch_.clear();
      for (int replica = 0; replica < std::ssize(site_of_replica); ++replica) {
        if (site_of_replica[replica].*tier == site.*tier) scratch_.push_back(replica);
      }
      if (!losses_.survives(scratch_)) ++fatal[site.*tier];
    }
  };
  count(&Site::region, counts_.regions);
  count(&Site::zone, counts_.zones);
  count(&Site::server, counts_.servers);
}

void Audit::add(std::span<const Site> site_of_replica) {
  add_outages(site_of_replica);
  order_.sort(site_of_replica);
  const std::span<const int> replicas = order_.replicas();
  add_zone_pairs();
  order_.for_each(&Site::zone, [&](int zone, int begin, int end) {
    if (margin_without(losses_, replicas.subspan(begin, end - begin)) != Margin::kOneMore) {
      ++counts_.zones_without_margin[zone];
    }
  });

  const int reads = reads_within(0, std::ssize(replicas));
  const auto reads_across = [&](int Site::*tier) {
    int across = reads;
    order_.for_each(tier, [&](int, int begin, int end) { across -= reads_within(begin, end); });
    return across;
  };
  counts_.reads += reads;
  counts_.reads_across_zones += reads_across(&Site::zone);
  counts_.reads_across_regions += reads_across(&Site::region);
}

void Audit::add_zone_pairs() {
  const auto replicas = order_.replicas().begin();
  int largest = 0;
  order_.for_each(&Site::zone,
                  [&](int, int begin, int end) { largest = std::max(largest, end - begin); });
  if (2 * largest <= losses_.always_survivable()) return;
  order_.for_each(&Site::zone, [&](int one, int begin, int end) {
    order_.for_each(&Site::zone, [&](int other, int other_begin, int other_end) {
      if (one >= other) return;
      scratch_.assign(replicas + begin, replicas + end);
      scratch_.insert(scratch_.end(), replicas + other_begin, replicas + other_end);
      if (!losses_.survives(scratch_)) ++counts_.zone_pairs[{one, other}];
    });
  });
}

int Audit::reads_within(int begin, int end) {
  scratch_.assign(losses_.groups(), 0);
  int reads = 0;
  for (int place = begin; place < end; ++place) {
    reads += 2 * scratch_[losses_.group_of(order_.replicas()[place])]++;
  }
  return reads;
}

}  // namespace blrc
