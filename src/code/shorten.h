#pragma once

#include <optional>
#include <string>
#include <vector>

#include "code/bit_matrix.h"
#include "code/code.h"

namespace blrc {

// The construction of what shorten() returns.
inline constexpr char kShortened[] = "shortened";

// The code of these checks, where column c is in group `group_of[c]`. Its parities are the
// rightmost independent columns, and both kinds of fragment keep the columns' order. Nothing if the
// checks are dependent, or a parity would always be zero.
std::optional<Code> systematic(BitMatrix checks, const std::vector<int>& group_of, int d,
                               std::string construction);

// `mother` with fragments dropped until `k` of them hold data, which keeps m, the distance and the
// number of groups. The choice is stored format. Nothing if what is left cannot be served.
std::optional<Code> shorten(const Code& mother, int k);

}  // namespace blrc
