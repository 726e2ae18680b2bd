#pragma once

#include <vector>

#include "code/catalogue.h"

// Lists of the codes that select_code serves, in order of k, m, d and groups.
namespace blrc {

// The tables' with their shortenings, and the constructions' own. That leaves out
// the constructions' shortenings, of which there are hundreds of thousands.
std::vector<CatalogueEntry> codes_up_to(int max_length);

// All with this k and m and a distance of at most `max_d`, of any kind.
std::vector<CatalogueEntry> codes_with(int k, int m, int max_d);

}  // namespace blrc
