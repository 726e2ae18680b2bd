#pragma once

#include "kernel/pass.h"
#include "plan/plan.h"

namespace blrc {

// An encoding that was compiled to straight-line code, which keeps a whole column of the stripe in
// registers. write_unrolled.cc chooses which.
class Unrolled {
 public:
  // Empty unless `plan` is exactly one of them, with all of its reads copied or none.
  explicit Unrolled(const Plan& plan);

  // False, with nothing done, if it is empty, or was not compiled for this CPU and such columns.
  bool run(const Columns& columns) const;

 private:
  int number_ = -1;
  bool copies_;
};

}  // namespace blrc
