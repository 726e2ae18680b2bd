#pragma once

#include <optional>
#include <vector>

#include "kernel/pass.h"
#include "plan/plan.h"

namespace blrc {

// An encoding that the build wrote out as straight-line code: see write_encoders.cc.
class Encoder {
 public:
  // Nothing unless `plan` is one of them or a shortening of one, with all its reads copied or none.
  static std::optional<Encoder> find(const Plan& plan);

  // Whether it can run this pass, and is quicker at it than the general kernel.
  bool suits(const Pass& pass) const;

  struct Source {
    int fragment;
    int place;  // among the written code's sources
  };

  int number;  // of the written code
  int places;  // how many sources that has, which is more than k in a shortening
  int k;
  int m;
  int rows;
  std::vector<Source> sources;
  bool copies;
};

}  // namespace blrc
