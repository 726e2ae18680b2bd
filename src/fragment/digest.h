#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "code/code.h"

// A fragment's digest stands in for it when a stripe is checked over a network. It is little-endian
// words: an odd hash of what a stripe's headers share, the stripe tag, and the CRC of each column.
// Nodes of different releases exchange digests, so this layout must stay.
//
// The header's own CRC would not do: it cannot show one error in two parities of a folded group.
namespace blrc {

size_t digest_size(const Code& code);

// All zeros unless the bytes have the header and the size of this code's fragment `index`.
void write_digest(const Code& code, int index, std::span<const uint8_t> fragment, uint8_t* digest);

// The wrong ones of the fragments `indexes`, whose digests are in that order: those that are not of
// the stripe that most are of, and those that find_wrong_by_crcs names. Nothing if the digests do
// not show which. Throws Error(kInvalidArgument) if the sizes do not fit.
std::optional<IndexSet> find_wrong_by_digests(const Code& code, std::span<const int> indexes,
                                              std::span<const uint8_t> digests,
                                              size_t fragment_size);

}  // namespace blrc
