#pragma once

#include <vector>

#include "code/code.h"

namespace blrc {

// How to make the fragments `writes` from the fragments `reads`. Encode, decode and repair are all
// plans.
struct Plan {
  struct Sum {
    int target;
    IndexSet terms;  // within `reads`, and never empty
  };

  IndexSet reads;
  IndexSet writes;
  // One for each write that is not also a read, in ascending order.
  std::vector<Sum> sums;
  // If this is 1, the sums are of whole fragments, and hold for any bytes. Otherwise they name the
  // columns of a folded code, and there is one for each row of such a write.
  int rows = 1;

  IndexSet copies() const { return reads & writes; }
  // The writes of which the fragment `read` is a part.
  IndexSet writes_using(int read) const {
    IndexSet targets;
    const IndexSet columns = columns_of({read}, rows);
    for (const Sum& sum : sums) {
      if (!(sum.terms & columns).empty()) targets.insert(sum.target / rows);
    }
    return targets | (copies() & IndexSet{read});
  }
};

}  // namespace blrc
