#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "code/code.h"
#include "code/span.h"

// A CRC is affine, so a stripe's CRCs obey the same checks as its bytes. Suspects can therefore be
// tried on 32 bits of each column, however long the payloads are.
namespace blrc {

// The bounds of a search for wrong fragments, which together take a few seconds. Six wrong
// fragments of the longest code of distance 8 have about 22,000 explanations.
inline constexpr int kMostTrials = 1 << 16;
inline constexpr int64_t kMostSteps = 60'000'000;

// The linear part of the CRC of each of a payload's columns, as if it lay in the last row of its
// blocks.
void take_column_crcs(const Code& code, std::span<const uint8_t> payload, uint32_t* crcs);

// The stripe tag of the data that `span` gives, from those CRCs by column.
uint32_t tag_by_crcs(const Code& code, const Span& span, const uint32_t* of_column,
                     size_t payload_size);

// The fewest wrong fragments that explain the CRCs, and without which the data has this tag. With f
// fragments missing and e wrong, it finds them if e + f < d, up to d = 8. A sound stripe has an
// empty answer. A `tag` of 0 is none, and then only 2e + f < d can be found.
std::optional<IndexSet> find_wrong_by_crcs(const Code& code, const IndexSet& available,
                                           const uint32_t* of_column, size_t payload_size,
                                           uint32_t tag);

}  // namespace blrc
