#include "layout/audit.h"

#include <algorithm>
#include <vector>

namespace blrc {

void Audit::add(std::span<const Site> site_of_row) {
  order_.sort(site_of_row);
  const std::span<const int> rows = order_.rows();
  const auto count = [&](int Site::*tier, std::map<int, int64_t>& fatal) {
    order_.for_each(tier, [&](int domain, int begin, int end) {
      if (losses_.shortfall(rows.subspan(begin, end - begin)) != 0) ++fatal[domain];
    });
  };
  count(&Site::region, counts_.regions);
  count(&Site::zone, counts_.zones);
  count(&Site::server, counts_.servers);
  add_zone_pairs();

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
