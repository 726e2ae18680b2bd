#include "kernel/encoding.h"

namespace blrc {

std::optional<std::vector<int>> Encoding::places_of(const Encoding& shorter) const {
  if (shorter.m != m || shorter.rows != rows) return std::nullopt;
  std::vector<int> places;
  for (int place = 0; place < k() && std::ssize(places) < shorter.k(); ++place) {
    if (columns[place] == shorter.columns[places.size()]) places.push_back(place);
  }
  if (std::ssize(places) < shorter.k()) return std::nullopt;
  return places;
}

std::vector<uint64_t> encoding_columns(const Plan& plan) {
  const int k = plan.reads.size();
  const int rows = plan.is_plain() ? 1 : kFoldedRows;
  const bool copies_all_or_none = plan.copies().empty() || plan.copies() == plan.reads;
  if (plan.reads != IndexSet::below(k) || !copies_all_or_none || plan.sums.empty() ||
      plan.sums.size() * rows > 64) {
    return {};
  }
  std::vector<uint64_t> columns(k);
  for (int j = 0; j < std::ssize(plan.sums); ++j) {
    const Sum& sum = plan.sums[j];
    if (sum.target != k + j) return {};
    for (int term : sum.terms()) columns[term] |= uint64_t{sum.coefficient(term)} << j * rows;
  }
  return columns;
}

}  // namespace blrc
