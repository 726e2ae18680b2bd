#pragma once

#include <optional>
#include <vector>

#include "kernel/encoder.h"
#include "kernel/loops.h"

namespace blrc {

// Makes several lost data fragments of a folded code with the code's encoder. That runs without
// them, and a parity's *syndrome* is what it then differs by. A syndrome depends on the lost
// fragments alone, so they are short sums of syndromes, where the plan's own sums are long.
class SyndromeDecoder {
 public:
  // Nothing unless `plan` makes only data, with all the data that it reads copied or none, and this
  // way is quicker than `direct`, its program. `encoder` makes its code's parities.
  static std::optional<SyndromeDecoder> find(const Plan& plan, const Program& direct,
                                             const Encoder& encoder);

  // For Sink::kStore.
  void run(const Pass& pass) const;

 private:
  SyndromeDecoder(Encoder encoder, Program solution, const IndexSet& lost);

  Encoder encoder_;   // of the data that is read
  Program solution_;  // its sources are the parities that are read, and stand for their syndromes
  std::vector<int> lost_;
};

}  // namespace blrc
