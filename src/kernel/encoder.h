#pragma once

#include <optional>
#include <vector>

#include "kernel/loops.h"
#include "plan/plan.h"

namespace blrc {

// An encoding that the build wrote out as straight-line code: see write_encoders.cc.
class Encoder {
 public:
  // Nothing unless `plan` is one of them or a shortening of one, with all its reads copied or none.
  static std::optional<Encoder> find(const Plan& plan);

  // Whether the build made encoders for this CPU.
  static bool are_built();

  // Whether it can run this pass, and is quicker at it than the general kernel.
  bool suits(const Pass& pass) const;

  // Like run_general().
  bool run(const Pass& pass) const;

  // For the loops of each target.
  int number;
  std::vector<int> places;  // of the plan's data fragments among the encoder's
  bool copies;
};

}  // namespace blrc
