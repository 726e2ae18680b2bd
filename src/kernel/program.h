#pragma once

#include <cstdint>
#include <vector>

#include "plan/plan.h"

namespace blrc {

// A plan's sums, in the order in which they are made for each column: a few cache lines of every
// buffer. A step that is the first to need a source fetches it from memory, and copies it if it is
// wanted. Later steps find it in the first-level cache.
struct Program {
  struct Step {
    uint16_t target;
    // How many of `terms` it takes, of each kind in turn.
    uint16_t copied;   // fetched, and copied to their outputs
    uint16_t fetched;  // only fetched
    uint16_t inputs;   // cached
    uint16_t outputs;  // cached, where an earlier step wrote them
    // Runs a column behind. Such steps are spread among the others, to fill their waits for memory.
    bool late;

    int terms() const { return copied + fetched + inputs + outputs; }
  };

  std::vector<Step> steps;
  std::vector<uint16_t> terms;
  // The sources, if there are more streams than the CPU keeps fed from memory by itself.
  std::vector<uint16_t> prefetched;
  bool has_late_steps = false;
  int rows = 1;  // as in the plan
};

// Whether a program may load what it has stored. That saves work, unless stores bypass the cache.
enum class Outputs { kReadable, kWriteOnly };

// Copies only those of the plan's sources that a sum reads.
Program compile(const Plan& plan, Outputs outputs);

}  // namespace blrc
