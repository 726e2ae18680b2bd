#pragma once

#include <cstddef>
#include <cstdint>

#include "payload/payload_codec.h"

namespace blrc {

enum class Verdict {
  kConsistent,  // every check that the fragments allow passes
  kLocated,     // some fail, and Diagnosis::wrong explains them all
  kUnlocated,   // some fail, and it cannot be said why
  kUnchecked,   // no fragment is a spare, so there is nothing to check against
};

struct Diagnosis {
  Verdict verdict;
  IndexSet wrong{};
};

// Whether no parity check fails.
bool is_consistent(const PayloadCodec& codec, const IndexSet& available,
                   const uint8_t* const* payloads, size_t size);

// Puts `size` bytes of the available payloads to the code's parity checks. With f fragments missing
// and e wrong at any one offset, it notices whenever e + f <= d - 1. It names them whenever
// 2e + f <= d - 1, except that above d = 8 it gives up a long search.
//
// Both arrays are indexed by fragment. What is wrong is XORed into the buffers of `mend` that are
// not null, which may be the payloads themselves. They are changed in part if the verdict is
// kUnlocated, so check first. Throws Error(kInvalidArgument) for part of a folded code's block.
Diagnosis check_stripe(const PayloadCodec& codec, const IndexSet& available,
                       const uint8_t* const* payloads, size_t size, uint8_t* const* mend = nullptr);

}  // namespace blrc
