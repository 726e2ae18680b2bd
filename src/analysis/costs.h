#pragma once

#include "code/code.h"

namespace blrc::analysis {

struct Costs {
  int n;
  double overhead;
  int reads_per_repair;
  int write_quorum;
};

Costs costs_of(const Shape& shape);

struct ReedSolomon {
  int k;
  int m;

  int n() const { return k + m; }
};

Costs costs_of(const ReedSolomon& code);

// The one that survives as many losses, and whose overhead is nearest. Of two, the shorter.
ReedSolomon of_equal_storage(const Shape& shape);

}  // namespace blrc::analysis
