#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "code/code.h"
#include "fragment/stripe.h"

namespace blrc {

// The wrong fragments of a stripe with a tag: the fewest that explain its parity checks, and
// without which its data has that tag. With f fragments missing and e wrong, it finds them if e + f
// < d, up to d = 8. That is twice what the checks alone can name, and rebuilds never raise e + f.
std::optional<IndexSet> find_wrong_by_tag(const Code& code, const Stripe& stripe);

// The linear part of the CRC of each of a payload's columns, as if it lay in the last row of its
// blocks.
void take_column_crcs(const Code& code, std::span<const uint8_t> payload, uint32_t* crcs);

// The same search, given those CRCs by column. A sound stripe has an empty answer. A `tag` of 0 is
// none, and then only 2e + f < d can be found.
std::optional<IndexSet> find_wrong_by_crcs(const Code& code, const IndexSet& available,
                                           const uint32_t* of_column, size_t payload_size,
                                           uint32_t tag);

}  // namespace blrc
