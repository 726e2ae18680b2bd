#include "code/shorten.h"

#include <algorithm>
#include <utility>

#include "code/basis.h"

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

std::optional<Code> systematic(const std::vector<IndexSet>& columns,
                               const std::vector<int>& group_of, int m, int d,
                               std::string construction, int rows) {
  const int n = static_cast<int>(group_of.size());
  const int k = n - m;
  Basis<Labelled> basis;
  IndexSet parity_places;
  for (int column = n * rows - 1; column >= 0 && basis.rank() < m * rows; --column) {
    if (basis.add({columns[column], {column}})) parity_places.insert(column / rows);
  }
  if (basis.rank() < m * rows) return std::nullopt;
  const IndexSet data_places = IndexSet::below(n) - parity_places;

  std::vector<int> fragment_of(n);
  int fragment = 0;
  for (int place : data_places) fragment_of[place] = fragment++;
  for (int place : parity_places) fragment_of[place] = fragment++;
  const auto renumbered = [&](int column) {
    return fragment_of[column / rows] * rows + column % rows;
  };

  // A data column is a term of the parities whose columns cancel its own.
  std::vector<IndexSet> parities(m * rows);
  for (int column : columns_of(data_places, rows)) {
    const IndexSet cancelling = basis.reduced({columns[column], {}}).labels;
    for (int parity : cancelling) {
      parities[renumbered(parity) - k * rows].insert(renumbered(column));
    }
  }
  if (std::ranges::any_of(parities, &IndexSet::empty)) return std::nullopt;
  std::vector<IndexSet> groups(std::ranges::max(group_of) + 1);
  for (int place = 0; place < n; ++place) groups[group_of[place]].insert(fragment_of[place]);
  return Code(k, d, parities, std::move(groups), std::move(construction), rows);
}

std::optional<Code> shorten(const Code& mother, int k) {
  const Shape shape{k, mother.m(), mother.shape().d, mother.shape().groups};
  if (k >= mother.k() || shape.n() < 2 * shape.groups || k <= shape.r()) return std::nullopt;
  IndexSet kept = mother.all();
  while (kept.size() > shape.n()) kept.erase(next_to_drop(mother, kept));

  // Fewer columns of the same checks have no lighter word.
  const int rows = mother.rows();
  std::vector<IndexSet> columns;
  for (int column : columns_of(kept, rows)) {
    IndexSet& checks = columns.emplace_back();
    for (int check = 0; check < shape.m * rows; ++check) {
      const int parity = mother.k() * rows + check;
      if (column == parity || mother.generator(parity).contains(column)) checks.insert(check);
    }
  }
  std::vector<int> group_of;
  for (int fragment : kept) group_of.push_back(mother.group_number(fragment));
  return systematic(columns, group_of, shape.m, shape.d, kShortened, rows);
}

}  // namespace blrc
