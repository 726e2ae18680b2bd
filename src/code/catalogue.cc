#include "code/catalogue.h"

#include <algorithm>
#include <cstdint>
#include <initializer_list>
#include <span>
#include <tuple>
#include <utility>

#include "code/field.h"
#include "code/shorten.h"

namespace blrc {
namespace {

// Offsets instead of pointers, so that the tables need no relocation.
struct Line {
  uint8_t m, d, groups, k, least_k;
  uint8_t rows;
  uint16_t construction;  // into kText, ending at a NUL
  // Into kBytes: each fragment's group, and then each parity's coefficients. Those have `rows` bits
  // for each data fragment, from the lowest, and are padded to whole bytes.
  uint32_t bytes;

  bool serves(int wanted_k) const { return least_k <= wanted_k && wanted_k <= k; }
};

// kText, kBytes, and the tables kCatalogue, kWide, kFolded and kExtended, in order of m, d, groups
// and k.
#include "catalogues.inc"

using Table = std::span<const Line>;

// The lines whose `key` is `value`. Clang 14 cannot compile std::ranges::equal_range here.
template <class Value, class Key>
Table lines_with(Table table, const Value& value, Key key) {
  return {std::ranges::lower_bound(table, value, {}, key),
          std::ranges::upper_bound(table, value, {}, key)};
}

const Line* find_line(Table table, const Shape& shape) {
  const auto key = [](const auto& of) { return std::tuple<int, int, int>(of.m, of.d, of.groups); };
  const Table lines = lines_with(table, key(shape), key);
  for (const Line& line : lines) {
    if (line.serves(shape.k)) return &line;
  }
  return nullptr;
}

// The request with what it leaves open filled in. It is unchanged if the table has no such code.
Shape choose(Table table, const Shape& request) {
  std::optional<Shape> best;
  const Table lines = lines_with(table, request.m, &Line::m);
  for (const Line& line : lines) {
    if (!line.serves(request.k) || (request.d != 0 && request.d != line.d) ||
        (request.groups != 0 && request.groups != line.groups)) {
      continue;
    }
    const Shape shape{request.k, line.m, line.d, line.groups};
    if (!best || is_preferred(shape, *best)) best = shape;
  }
  return best.value_or(request);
}

// A coefficient in GF(2^rows) stands for the binary matrix of multiplying by it.
std::vector<IndexSet> parities_of(const Line& line) {
  const int rows = line.rows;
  const std::optional<Field> field = rows > 1 ? std::make_optional<Field>(rows) : std::nullopt;
  const uint8_t* bytes = &kBytes[line.bytes + line.k + line.m];
  std::vector<IndexSet> parities(line.m * rows);
  for (int j = 0; j < line.m; ++j, bytes += (line.k * rows + 7) / 8) {
    for (int column = 0; column < line.k * rows; ++column) {
      const int first = column - column % rows;
      uint32_t product = bytes[first / 8] >> first % 8 & ((1U << rows) - 1);
      if (field) product = field->multiply(product, 1U << column % rows);
      for (int row = 0; row < rows; ++row) {
        if ((product >> row & 1) != 0) parities[j * rows + row].insert(column);
      }
    }
  }
  return parities;
}

std::optional<Code> load(Table table, const Shape& shape) {
  const Line* const line = find_line(table, shape);
  if (line == nullptr) return std::nullopt;
  std::vector<IndexSet> groups(line->groups);
  for (int i = 0; i < line->k + line->m; ++i) groups[kBytes[line->bytes + i]].insert(i);
  Code mother(line->k, line->d, parities_of(*line), std::move(groups), &kText[line->construction],
              line->rows);
  if (shape.k == line->k) return mother;
  return shorten(mother, shape.k);
}

std::vector<CatalogueEntry> entries_of(Table table) {
  std::vector<CatalogueEntry> entries;
  for (const Line& line : table) {
    for (int k = line.least_k; k <= line.k; ++k) {
      entries.push_back({{k, line.m, line.d, line.groups},
                         k == line.k ? &kText[line.construction] : kShortened,
                         false});
    }
  }
  return entries;
}

// Also marks what k and m alone select, and leaves out what the `earlier` tables serve.
std::vector<CatalogueEntry> sorted_entries_of(Table table,
                                              std::initializer_list<Table> earlier = {}) {
  std::vector<CatalogueEntry> entries = entries_of(table);
  std::ranges::stable_sort(entries, {}, [](const CatalogueEntry& entry) { return entry.shape.k; });
  for (auto first = entries.begin(); first != entries.end();) {
    const auto last = std::find_if(first, entries.end(), [&](const CatalogueEntry& entry) {
      return entry.shape.k != first->shape.k || entry.shape.m != first->shape.m;
    });
    std::ranges::min_element(first, last, is_preferred, &CatalogueEntry::shape)->is_default = true;
    first = last;
  }
  for (const Table other : earlier) {
    std::erase_if(entries, [&](const auto& entry) { return find_line(other, entry.shape); });
    for (CatalogueEntry& entry : entries) {
      entry.is_default &= choose(other, {entry.shape.k, entry.shape.m, 0, 0}).d == 0;
    }
  }
  return entries;
}

}  // namespace

bool is_preferred(const Shape& a, const Shape& b) {
  return std::tuple(b.d, a.r(), a.groups) < std::tuple(a.d, b.r(), b.groups);
}

std::optional<Code> find_in_catalogue(const Shape& request) {
  return load(kCatalogue, choose(kCatalogue, request));
}

std::optional<Code> find_folded_code(const Shape& request) {
  return load(kFolded, choose(kFolded, request));
}

std::optional<Code> find_extended_code(const Shape& request) {
  return load(kExtended, choose(kExtended, request));
}

std::optional<Code> find_wide_code(const Shape& shape) { return load(kWide, shape); }

std::vector<CatalogueEntry> catalogue() { return sorted_entries_of(kCatalogue); }

std::vector<CatalogueEntry> folded_codes() { return sorted_entries_of(kFolded, {kCatalogue}); }

std::vector<CatalogueEntry> extended_codes() {
  return sorted_entries_of(kExtended, {kCatalogue, kFolded});
}

std::vector<CatalogueEntry> wide_codes() { return entries_of(kWide); }

int rows_of(const Shape& shape) {
  // The first test is only a short cut, since headers are checked with this.
  const int spare_checks = shape.m - shape.groups - (shape.d - 2);
  const bool folded = (spare_checks == 0 || spare_checks == 1) &&
                      (find_line(kFolded, shape) || find_line(kExtended, shape)) &&
                      !find_line(kCatalogue, shape);
  return folded ? kFoldedRows : 1;
}

bool is_extended(const Shape& shape) { return rows_of(shape) > 1 && !find_line(kFolded, shape); }

}  // namespace blrc
