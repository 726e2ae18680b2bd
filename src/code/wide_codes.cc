#include "code/wide_codes.h"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "code/shorten.h"

namespace blrc {
namespace {
namespace wide {

// Offsets instead of pointers, so that the table needs no relocation.
struct Row {
  uint8_t k, m, d, groups, least_k;
  uint16_t construction;  // into kText, ending at a NUL
  uint16_t group_of;      // into kGroupNumbers
  uint16_t parities;      // into kParities
};

// kRows, kText, kGroupNumbers and kParities.
#include "wide_data.inc"

}  // namespace wide
}  // namespace

std::optional<Code> find_wide_code(const Shape& shape) {
  const wide::Row* row = std::ranges::find_if(wide::kRows, [&](const wide::Row& mother) {
    return mother.m == shape.m && mother.d == shape.d && mother.groups == shape.groups &&
           mother.least_k <= shape.k && shape.k <= mother.k;
  });
  if (row == std::end(wide::kRows)) return std::nullopt;
  std::vector<IndexSet> parities(row->m);
  for (int j = 0; j < row->m; ++j)
    parities[j] = IndexSet::from_bits(wide::kParities[row->parities + j]);
  std::vector<IndexSet> groups(row->groups);
  for (int i = 0; i < row->k + row->m; ++i)
    groups[wide::kGroupNumbers[row->group_of + i]].insert(i);
  Code mother(row->k, row->d, parities, std::move(groups), &wide::kText[row->construction]);
  if (shape.k == row->k) return mother;
  return shorten(mother, shape.k);
}

std::vector<CatalogueEntry> wide_codes() {
  std::vector<CatalogueEntry> entries;
  for (const wide::Row& row : wide::kRows) {
    for (int k = row.least_k; k <= row.k; ++k) {
      entries.push_back({{k, row.m, row.d, row.groups},
                         k == row.k ? &wide::kText[row.construction] : kShortened,
                         false});
    }
  }
  return entries;
}

}  // namespace blrc
