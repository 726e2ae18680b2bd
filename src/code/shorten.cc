#include "code/shorten.h"

#include <algorithm>
#include <utility>

namespace blrc {
namespace {

// The last data fragment of the largest groups, or failing that their last parity.
int next_to_drop(const Code& mother, const IndexSet& kept) {
  const auto size = [&](const IndexSet& group) { return (group & kept).size(); };
  const int largest = size(*std::ranges::max_element(mother.groups(), {}, size));
  IndexSet choices;
  for (const IndexSet& group : mother.groups()) {
    if (size(group) == largest) choices |= group & kept;
  }
  if (choices.first() < mother.k()) choices &= mother.data();
  int last = 0;
  for (int fragment : choices) last = fragment;
  return last;
}

}  // namespace

std::optional<Code> systematic(BitMatrix checks, const std::vector<int>& group_of, int d,
                               std::string construction) {
  const int n = checks.columns();
  const int k = n - checks.rows();
  const std::vector<int> pivots = checks.reduce();
  IndexSet parity_columns;
  for (int pivot : pivots) {
    if (pivot < 0) return std::nullopt;
    parity_columns.insert(pivot);
  }
  const IndexSet data_columns = IndexSet::below(n) - parity_columns;

  std::vector<int> fragment_of(n);
  int fragment = 0;
  for (int column : data_columns) fragment_of[column] = fragment++;
  for (int column : parity_columns) fragment_of[column] = fragment++;

  std::vector<IndexSet> parities(pivots.size());
  for (int row = 0; row < checks.rows(); ++row) {
    IndexSet& parity = parities[fragment_of[pivots[row]] - k];
    for (int column : data_columns) {
      if (checks.get(row, column)) parity.insert(fragment_of[column]);
    }
    if (parity.empty()) return std::nullopt;
  }
  std::vector<IndexSet> groups(std::ranges::max(group_of) + 1);
  for (int column = 0; column < n; ++column) groups[group_of[column]].insert(fragment_of[column]);
  return Code(k, d, parities, std::move(groups), std::move(construction));
}

std::optional<Code> shorten(const Code& mother, int k) {
  const Shape shape{k, mother.m(), mother.shape().d, mother.shape().groups};
  if (k >= mother.k() || shape.n() < 2 * shape.groups || k <= shape.r()) return std::nullopt;
  IndexSet kept = mother.all();
  while (kept.size() > shape.n()) kept.erase(next_to_drop(mother, kept));

  // Fewer columns of the same checks have no lighter word.
  BitMatrix checks(shape.m, shape.n());
  std::vector<int> group_of;
  for (int fragment : kept) {
    const int column = static_cast<int>(group_of.size());
    for (int row = 0; row < shape.m; ++row) {
      const int parity = mother.k() + row;
      if (fragment == parity || mother.generator(parity).contains(fragment))
        checks.set(row, column);
    }
    group_of.push_back(mother.group_number(fragment));
  }
  return systematic(std::move(checks), group_of, shape.d, kShortened);
}

}  // namespace blrc
