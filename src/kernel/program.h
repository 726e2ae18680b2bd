#pragma once

#include <cstdint>
#include <vector>

#include "kernel/tuning.h"
#include "plan/plan.h"

namespace blrc {

// A plan's sums, in the order in which they are made for each slice: a few cache lines of every
// buffer. A step that is the first to need a source fetches it from memory, and copies it if it is
// wanted. Later steps find it in the first-level cache.
struct Program {
  struct Step {
    uint16_t target;
    // How many of `terms` it takes, of each kind in turn.
    uint16_t copied;   // sources that it fetches, and copies to their outputs
    uint16_t fetched;  // sources that it only fetches
    uint16_t cached;   // sources that an earlier step fetched
    uint16_t made;     // what an earlier step wrote: its sum, or a copy

    Step with_all_cached() const {
      return {target, 0, 0, static_cast<uint16_t>(copied + fetched + cached), made};
    }
  };

  struct Source {
    uint16_t fragment;
    bool copied;
  };

  std::vector<Step> steps;
  std::vector<uint16_t> terms;
  std::vector<Source> sources;    // the fragments that the steps fetch
  bool has_many_streams = false;  // more than the CPU keeps fed from memory by itself
  int rows = 1;                   // as in the plan

  bool is_one_sum() const {
    return steps.size() == 1 && terms.size() <= tuning::kMostTermsOfOneSum;
  }
};

// Whether a program may load what it has stored. That saves work, unless stores bypass the cache.
enum class Outputs { kReadable, kWriteOnly };

// Copies only those of the plan's sources that a sum reads.
Program compile(const Plan& plan, Outputs outputs);

}  // namespace blrc
