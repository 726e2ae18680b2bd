#include "wide/records.h"

#include <istream>
#include <ostream>
#include <sstream>
#include <stdexcept>
#include <string>

#include "code/bound.h"
#include "code/catalogue.h"
#include "code/constructions.h"

namespace blrc::search {
namespace {

// The fewest global checks that the bound allows.
int least_rows(int n, int d, int groups) { return n - groups - dimension_bound(n, d, groups); }

Groups read_groups(std::istream& in, int d, int rows) {
  if ((d != 6 && d != 8) || rows < 1 || rows > kMaxRows) return {};
  Packing packing(d, rows, kMaxWideGroups);
  int count = 0;
  for (int size = 0; in >> size; ++count) {
    for (uint32_t column = 0; size > 0; --size) {
      const bool in_range = in >> column && count < kMaxWideGroups && column >> rows == 0;
      if (!in_range || !packing.allows(count, column)) return {};
      packing.add(count, column);
    }
  }
  if (!in.eof() || count > kMaxWideGroups) return {};
  return {packing.groups().begin(), packing.groups().begin() + count};
}

}  // namespace

void Records::offer(int d, int rows, const Groups& groups) {
  for (int count = 2; count <= std::min<int>(groups.size(), kMaxWideGroups); ++count) {
    Groups even = even_out(groups, count, kMaxWideFragments);
    if (length_of(even) > length_of(longest(d, count, rows))) {
      codes_[{d, count, rows}] = std::move(even);
    }
  }
}

Groups Records::longest(int d, int groups, int rows) const {
  Groups best;
  const auto end = codes_.upper_bound({d, groups, rows});
  for (auto code = codes_.lower_bound({d, groups, 0}); code != end; ++code) {
    if (length_of(code->second) > length_of(best)) best = code->second;
  }
  return best;
}

int Records::rows_for(int d, int groups, int length, int otherwise) const {
  for (int rows = 1; rows <= kMaxRows; ++rows) {
    if (length_of(longest(d, groups, rows)) >= length) return rows;
  }
  return otherwise;
}

void Records::read(std::istream& in) {
  for (std::string line; std::getline(in, line);) {
    std::istringstream fields(line);
    int d = 0;
    int rows = 0;
    fields >> d >> rows;
    const Groups groups = read_groups(fields, d, rows);
    if (groups.empty()) throw std::invalid_argument("not a code of its distance: " + line);
    offer(d, rows, groups);
  }
}

void Records::write(std::ostream& out) const {
  for (const auto& [key, groups] : codes_) {
    out << std::get<0>(key) << ' ' << std::get<2>(key);
    for (const Group& group : groups) {
      out << '\t' << group.size();
      for (uint32_t column : group) out << ' ' << column;
    }
    out << '\n';
  }
}

void add_constructions(Records& records) {
  for (int d : {6, 8}) {
    for (int count = 2; count <= kMaxWideGroups; ++count) {
      for (int size = 3; (size - 1) * count < kMaxWideFragments; ++size) {
        for (const ConstructedCode& code : construct_all(size - 1, count, d)) {
          const int rows = code.parity_check.rows() - count;
          if (rows > kMaxRows) continue;
          Groups groups(count, Group(size));
          for (int column = 0; column < code.n; ++column) {
            for (int row = 0; row < rows; ++row) {
              if (!code.parity_check.get(count + row, column)) continue;
              groups[column / size][column % size] |= 1U << row;
            }
          }
          records.offer(d, rows, groups);
        }
      }
    }
  }
}

void raise_dimension(Records& records, int n, int d, int groups, int64_t effort, Random& random) {
  const int least = least_rows(n, d, groups);
  for (int rows = records.rows_for(d, groups, n, kMaxRows + 1); --rows >= least;) {
    const Groups found = search_orbits({d, rows, groups, n}, effort, random);
    records.offer(d, rows, found);
    if (length_of(found) < n) return;
  }
}

void raise_lengths(Records& records, int d, int groups, int64_t effort, Random& random) {
  const int shortest = std::max(kMaxCatalogueFragments + 1, 2 * groups + 1);
  for (int rows = least_rows(shortest, d, groups); rows <= kMaxRows; ++rows) {
    for (bool grew = true; grew;) {
      const Groups start = records.longest(d, groups, rows);
      if (length_of(start) == kMaxWideFragments) return;
      const Target target{d, rows, groups, std::max(length_of(start) + 1, shortest)};
      if (rows < least_rows(target.length, d, groups)) break;
      Groups found = lengthen(target, start, effort, random);
      if (length_of(found) < target.length) found = search_orbits(target, effort, random);
      records.offer(d, rows, found);
      grew = length_of(found) == target.length;
    }
  }
}

}  // namespace blrc::search
