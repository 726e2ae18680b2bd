#pragma once

#include <vector>

#include "code/code.h"

namespace blrc::analysis {

inline constexpr size_t kMaxChoices = 12;

// A limit that is 0 is none.
struct Limits {
  double max_overhead = 0;
  int min_losses = 0;
  int max_locality = 0;
  int max_length = 0;
  // How many fragments each zone has room for. The code must survive the loss of any one.
  std::vector<int> zones{};

  // Of the zones, it checks only what counting shows.
  bool allow(const Shape& shape) const;
};

// Up to kMaxChoices served codes within the limits: a few folded ones, the best first, and then the
// paper's by losses, reads and length. No listed code of its own kind beats one of them in storage,
// losses, reads and length together. Without a limit on length, they have up to 64 fragments.
std::vector<Shape> choose(const Limits& limits);

// Every code that choose() may give for some limits, without zones, at up to 64 fragments and twice
// the storage.
std::vector<Shape> suggestible();

// For limits that no code meets: each of them that could give way alone, at the nearest value that
// some code meets. The others are 0.
Limits nearest_limits(const Limits& limits);

// Up to three codes that survive the loss of one of these zones, and are otherwise like `shape`.
std::vector<Shape> alternatives_for_zones(const Shape& shape, const std::vector<int>& zones);

}  // namespace blrc::analysis
