#include "layout/step.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace blrc {
namespace {

// Searches for each goal. A stripe that they all fail waits for the next step, so few will do.
constexpr int kSearches = 4;

std::vector<int> no_swaps(size_t rows) {
  std::vector<int> old_rows(rows);
  std::iota(old_rows.begin(), old_rows.end(), 0);
  return old_rows;
}

}  // namespace

std::optional<std::vector<int>> Stepper::step(std::span<const Site> site_of_row,
                                              std::span<const int> moving) {
  std::vector<int> old_rows = no_swaps(site_of_row.size());
  if (!within_bound(old_rows, moving)) return std::nullopt;
  if (search(for_goal_, site_of_row, moving, 1, old_rows)) return old_rows;

  old_rows = part_of(old_rows, moving);
  std::vector<Site> sites;
  sites.reserve(old_rows.size());
  for (int row : old_rows) sites.push_back(site_of_row[row]);
  if (for_safety_.examine(sites) ||
      search(for_safety_, site_of_row, moving, 1 + kSearches, old_rows)) {
    return old_rows;
  }
  return std::nullopt;
}

std::optional<std::vector<int>> Stepper::reach(Arranger& arranger,
                                               std::span<const Site> site_of_row,
                                               std::span<const int> moving) const {
  std::vector<int> old_rows;
  if (!search(arranger, site_of_row, moving, 1, old_rows)) return std::nullopt;
  return old_rows;
}

bool Stepper::search(Arranger& arranger, std::span<const Site> site_of_row,
                     std::span<const int> moving, int first_seed,
                     std::vector<int>& old_rows) const {
  old_rows = no_swaps(site_of_row.size());
  if (arranger.examine(site_of_row)) return within_bound(old_rows, moving);
  for (int seed = first_seed; seed < first_seed + kSearches; ++seed) {
    old_rows = arranger.arrange(moving, seed);
    if (within_bound(old_rows, moving)) return true;
  }
  return false;
}

bool Stepper::within_bound(std::span<const int> old_rows, std::span<const int> moving) const {
  std::vector<int> away;
  for (int row = 0; row < std::ssize(old_rows); ++row) {
    if (old_rows[row] != row || std::ranges::count(moving, row) != 0) away.push_back(row);
  }
  return losses_.shortfall(away) == 0;
}

// As many of the swaps that make up `old_rows` as the bound allows.
std::vector<int> Stepper::part_of(std::span<const int> old_rows,
                                  std::span<const int> moving) const {
  std::vector<int> part = no_swaps(old_rows.size());
  for (bool more = true; std::exchange(more, false);) {
    for (size_t row = 0; row < part.size(); ++row) {
      if (part[row] == old_rows[row]) continue;
      int& partner = *std::ranges::find(part, old_rows[row]);
      std::swap(part[row], partner);
      if (within_bound(part, moving)) {
        more = true;
      } else {
        std::swap(part[row], partner);
      }
    }
  }
  return part;
}

}  // namespace blrc
