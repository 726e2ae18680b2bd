#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "code/code.h"

namespace blrc {

// Every coefficient but 0 is a power of x, below this one. Multiplying a block by x is a
// *doubling*.
inline constexpr int kPowers = 15;

// By coefficient, modulo x^4 + x + 1.
inline constexpr std::array<uint8_t, kPowers + 1> kPowerOf = [] {
  std::array<uint8_t, kPowers + 1> powers{};
  for (unsigned power = 0, value = 1; power < kPowers; ++power) {
    powers[value] = power;
    value = value << 1 ^ (value >= 8 ? 0x13 : 0);
  }
  return powers;
}();

// Makes the fragment `target` by adding up others, each times a coefficient in GF(16). Only a
// folded code has coefficients other than 0 and 1, and those mix the rows of its blocks.
struct Sum {
  int target;
  // Part b holds the terms whose coefficient has bit b. So the target is the XOR of part 0, plus x
  // times the XOR of part 1, and so on.
  std::array<IndexSet, kFoldedRows> parts;

  IndexSet terms() const { return parts[0] | parts[1] | parts[2] | parts[3]; }
  // Whether it is an XOR of whole fragments, which holds for any bytes.
  bool is_plain() const { return (parts[1] | parts[2] | parts[3]).empty(); }
  unsigned coefficient(int fragment) const {
    unsigned bits = 0;
    for (int b = 0; b < kFoldedRows; ++b) bits |= unsigned{parts[b].contains(fragment)} << b;
    return bits;
  }
};

// How to make the fragments `writes` from the fragments `reads`. Encode, decode and repair are all
// plans.
struct Plan {
  IndexSet reads;
  IndexSet writes;
  // One for each write that is not also a read, in ascending order. Its terms are among the reads.
  std::vector<Sum> sums;
  // The code's groups that lie within the reads and writes. A kernel may use that each XORs to
  // zero.
  std::vector<IndexSet> groups{};

  IndexSet copies() const { return reads & writes; }
  bool is_plain() const { return std::ranges::all_of(sums, &Sum::is_plain); }
};

}  // namespace blrc
