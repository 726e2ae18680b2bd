#pragma once

#include <optional>
#include <string>
#include <vector>

#include "code/catalogue.h"

// Lists of the codes that select_code serves, in order of k, m, d and groups.
namespace blrc {

// The tables' with their shortenings, and the constructions' own. That leaves out
// the constructions' shortenings, of which there are hundreds of thousands.
std::vector<CatalogueEntry> codes_up_to(int max_length);

// All with this k and m and a distance of at most `max_d`, of any kind.
std::vector<CatalogueEntry> codes_with(int k, int m, int max_d);

// The preferred code that fits `request`, if that leaves d open and yet selects a lower one.
std::optional<Shape> stronger_code(const Shape& request);
// The same among the codes whose repair reads no more than the selected one's.
std::optional<Shape> stronger_for_free(const Shape& request);
// What `stronger` gains over `selected` and what it costs: one sentence, without its full stop.
std::string beside_stronger(const Shape& selected, const Shape& stronger);

}  // namespace blrc
