#pragma once

#include <optional>
#include <vector>

#include "analysis/costs.h"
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
  bool allow(const ReedSolomon& code) const;
};

// Whether its repair is worth its length: it saves a third of the reads, on at most twice the
// devices.
bool is_worth_running(const Shape& shape, const ReedSolomon& rival);

// Within the limits, what is left to trade is devices against reads. So these are up to kMaxChoices
// served codes, each of which reads less than any shorter one. The one to run is first, and the
// rest are by length. Its rival is the code that is run `today`, or else that of equal storage.
//
// Without a limit on length, they have up to 64 fragments.
std::vector<Shape> choose(const Limits& limits, const std::optional<ReedSolomon>& today = {});

// The codes of up to 64 fragments and twice the storage that no code with as few rows beats in
// storage, losses, reads and length together. Without zones, choose() gives no others there.
std::vector<Shape> suggestible();

// For limits that no code meets: each of them that could give way alone, at the nearest value that
// some code meets. The others are 0.
Limits nearest_limits(const Limits& limits);

// Up to three codes that survive the loss of one of these zones, and are otherwise like `shape`.
std::vector<Shape> alternatives_for_zones(const Shape& shape, const std::vector<int>& zones);

}  // namespace blrc::analysis
