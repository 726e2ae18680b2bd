#pragma once

#include <optional>
#include <vector>

#include "code/catalogue.h"

namespace blrc {

// The longest code of wide.tsv.
inline constexpr int kMaxWideFragments = 64;

// The construction of its lines.
inline constexpr char kWideSearch[] = "wide_search";

// The line of wide.tsv that has this shape or shortens to it. The constructions come first: see
// select_code.
std::optional<Code> find_wide_code(const Shape& shape);

// Every shape that find_wide_code serves.
std::vector<CatalogueEntry> wide_codes();

}  // namespace blrc
