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

}  // namespace blrc::analysis
