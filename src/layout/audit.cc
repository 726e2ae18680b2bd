#include "layout/audit.h"

#include <algorithm>
#include <utility>
#include <vector>

namespace blrc {

Margin margin_without(const Losses& losses, std::vector<int> lost) {
  if (std::ssize(lost) < losses.always_survivable()) return Margin::kOneMore;
  if (std::ssize(lost) > losses.most_survivable()) return Margin::kTooFew;
  if (losses.shortfall(lost) != 0) return Margin::kUndecodable;
  if (losses.shortfall_with_one_more(lost) == 0) return Margin::kOneMore;
  // That takes a fragment with all its copies, where one more loss takes only one.
  for (int row = 0; row < losses.rows(); ++row) {
    if (std::ranges::count(lost, row) != 0) continue;
    lost.push_back(row);
    if (losses.shortfall(lost) != 0) return Margin::kNone;
    lost.pop_back();
  }
  return Margin::kOneMore;
}

void Audit::add_outages(std::span<const Site> site_of_row) {
  const auto count = [&](int Site::*tier, std::map<int, int64_t>& fatal) {
    for (const Site& site : site_of_row) {
      if (site.*tier >= std::ssize(tallies_)) tallies_.resize(site.*tier + 1);
      ++tallies_[site.*tier];
    }
    for (const Site& site : site_of_row) {
      const int tally = std::exchange(tallies_[site.*tier], 0);
      if (tally <= losses_.always_survivable()) continue;
      scratch_.clear();
      for (int row = 0; row < std::ssize(site_of_row); ++row) {
        if (site_of_row[row].*tier == site.*tier) scratch_.push_back(row);
      }
      if (tally > losses_.most_survivable() || losses_.shortfall(scratch_) != 0) {
        ++fatal[site.*tier];
      }
    }
  };
  count(&Site::region, counts_.regions);
  count(&Site::zone, counts_.zones);
  count(&Site::server, counts_.servers);
}

void Audit::add(std::span<const Site> site_of_row) {
  add_outages(site_of_row);
  order_.sort(site_of_row);
  const std::span<const int> rows = order_.rows();
  add_zone_pairs();
  order_.for_each(&Site::zone, [&](int zone, int begin, int end) {
    if (margin_without(losses_, {rows.begin() + begin, rows.begin() + end}) != Margin::kOneMore) {
      ++counts_.zones_without_margin[zone];
    }
  });

  const int reads = reads_within(0, std::ssize(rows));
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
  const auto rows = order_.rows().begin();
  int largest = 0;
  order_.for_each(&Site::zone,
                  [&](int, int begin, int end) { largest = std::max(largest, end - begin); });
  if (2 * largest <= losses_.always_survivable()) return;
  order_.for_each(&Site::zone, [&](int one, int begin, int end) {
    order_.for_each(&Site::zone, [&](int other, int other_begin, int other_end) {
      if (one >= other) return;
      if (end - begin + other_end - other_begin > losses_.most_survivable()) {
        ++counts_.zone_pairs[{one, other}];
        return;
      }
      scratch_.assign(rows + begin, rows + end);
      scratch_.insert(scratch_.end(), rows + other_begin, rows + other_end);
      if (losses_.shortfall(scratch_) != 0) ++counts_.zone_pairs[{one, other}];
    });
  });
}

int Audit::reads_within(int begin, int end) {
  scratch_.assign(losses_.groups(), 0);
  int reads = 0;
  for (int place = begin; place < end; ++place) {
    reads += 2 * scratch_[losses_.group_of(order_.rows()[place])]++;
  }
  return reads;
}

}  // namespace blrc
