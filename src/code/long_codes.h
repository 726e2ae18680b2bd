#pragma once

#include <optional>
#include <vector>

#include "code/catalogue.h"
#include "code/code.h"

namespace blrc {

// The greatest distance of a served code.
inline constexpr int kMaxDistance = 30;

// Lists the constructions' own codes of this length above the catalogue's limit, in the order of
// constructions(), so a shape may come twice. Empty unless the groups are equal.
std::vector<CatalogueEntry> long_codes(int n, int groups, int max_d = kMaxDistance);

// The code of the first of the paper's constructions that has this shape.
std::optional<Code> constructed_long_code(const Shape& shape);

// The shortest of those that shortens to `shape`, shortened. Its n is at most kMaxFragments.
std::optional<Code> shortened_long_code(const Shape& shape);

// The concatenated code that has this shape, or shortens to it. Its n is at most kMaxFragments.
std::optional<Code> concatenated_code(const Shape& shape);

}  // namespace blrc
