#include "kernel/encoding.h"

#include <algorithm>

namespace blrc {

std::optional<std::vector<int>> Encoding::places_of(const Encoding& shorter) const {
  if (shorter.m != m || shorter.rows != rows) return std::nullopt;
  std::vector<int> places;
  for (int place = 0; place < k() && std::ssize(places) < shorter.k(); ++place) {
    if (std::ranges::equal(columns.subspan(place * rows, rows),
                           shorter.columns.subspan(places.size() * rows, rows))) {
      places.push_back(place);
    }
  }
  if (std::ssize(places) < shorter.k()) return std::nullopt;
  return places;
}

std::vector<uint64_t> encoding_columns(const Plan& plan) {
  const int k = plan.reads.size();
  const bool copies_all_or_none = plan.copies().empty() || plan.copies() == plan.reads;
  if (plan.reads != IndexSet::below(k) || !copies_all_or_none || plan.sums.empty() ||
      plan.sums.size() > 64) {
    return {};
  }
  std::vector<uint64_t> columns(k * plan.rows);
  for (int j = 0; j < std::ssize(plan.sums); ++j) {
    if (plan.sums[j].target != k * plan.rows + j) return {};
    for (int term : plan.sums[j].terms) columns[term] |= uint64_t{1} << j;
  }
  return columns;
}

}  // namespace blrc
