#pragma once

#include <cstdint>

#include "analysis/costs.h"
#include "code/code.h"

// How likely a stripe of n disks is to lose data. docs/choosing-a-code.md states the model.
namespace blrc::analysis {

struct Disks {
  double failure_rate = 0.02;       // failures of one disk in a year
  double size = 20e12;              // bytes
  double repair_bandwidth = 500e6;  // bytes a second that the rebuilding of one disk reads
  double repair_delay = 0;          // hours from a failure to the start of its rebuilding
};

// Probabilities of any loss within a year.
struct Durability {
  double per_stripe;
  double per_petabyte;  // among as many stripes as hold 10^15 bytes of data
  uint64_t samples;     // 0 if the figures are exact
  bool is_upper_bound;  // too few of the likeliest fatal patterns turned up for an estimate
};

Durability durability_of(const ReedSolomon& code, const Disks& disks);
// Samples are seeded, so the answer is always the same.
Durability durability_of(const Code& code, const Disks& disks);

}  // namespace blrc::analysis
