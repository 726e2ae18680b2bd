#pragma once

#include <optional>
#include <string>
#include <vector>

#include "code/code.h"

namespace blrc {

// The construction of what shorten() returns.
inline constexpr char kShortened[] = "shortened";

// The code with `m` parities and these columns of the parity-check matrix: `rows` of them for each
// place, where place p is in group `group_of[p]`. Its parities are the last independent places, and
// both kinds of fragment keep the places' order. Nothing if the checks are dependent, or a parity
// would always be zero.
std::optional<Code> systematic(const std::vector<IndexSet>& columns,
                               const std::vector<int>& group_of, int m, int d,
                               std::string construction, int rows = 1);

// `mother` with fragments dropped until `k` of them hold data, which keeps m, the distance and the
// number of groups. The choice is stored format. Nothing if what is left cannot be served.
std::optional<Code> shorten(const Code& mother, int k);

}  // namespace blrc
