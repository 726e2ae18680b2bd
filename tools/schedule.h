#pragma once

#include <vector>

#include "code/code.h"

namespace blrc {

// A straight-line program that makes a code's parities from its data, sharing subexpressions.
struct Schedule {
  // Values below n are fragments, and the others are temporaries. Each is set before its use.
  struct Step {
    int target;
    std::vector<int> operands;  // at least one; their XOR goes to `target`
  };
  std::vector<Step> steps;

  // Two-operand XORs for each column of a stripe: the cost that the catalogue minimises.
  int xor_count() const;
};

Schedule schedule_encoding(const Code& code);

}  // namespace blrc
