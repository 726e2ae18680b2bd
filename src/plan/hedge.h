#pragma once

#include <span>

#include "code/code.h"

namespace blrc {

// The search takes n^losses steps for each candidate.
inline constexpr int kMaxHedge = 2;

// Which `candidates`, distinct and best first, to ask for besides `asked`, so that the whole set
// decodes without any `losses` of its members, from 0 to kMaxHedge. Where all the candidates fall
// short of that, the set is as good as all of them. None of the result can be left out.
IndexSet hedge(const Code& code, const IndexSet& asked, std::span<const int> candidates,
               int losses);

}  // namespace blrc
