#pragma once

#include <cstddef>
#include <cstdint>

#include "fragment/crc.h"
#include "kernel/crc.h"

// What encoding, decoding and repair share in running a kernel over a stripe.
namespace blrc {

inline Stores stores_for(size_t bytes_written) {
  // Outputs of this many bytes would only push each other out of the caches.
  constexpr size_t kStreamingFrom = size_t{16} << 20;
  return bytes_written >= kStreamingFrom ? Stores::kStreaming : Stores::kCached;
}

// From the CRCs of a plan's reads, those of what it wrote to `out`. Only a payload that is no XOR
// of whole known ones has to be read again.
inline void complete_crcs(const Code& code, const Plan& plan, const uint8_t* const* out,
                          size_t size, uint32_t* crcs) {
  CrcOfSum crc_of_sum(size);
  if (plan.is_plain()) {
    for (const Sum& sum : plan.sums) crcs[sum.target] = crc_of_sum(sum.terms(), crcs);
    return;
  }
  IndexSet known = plan.reads;
  for (int index : plan.writes - plan.reads) {
    const IndexSet mates = code.group_of(index) - IndexSet{index};
    crcs[index] = known.includes(mates) ? crc_of_sum(mates, crcs) : extend_crc(0, out[index], size);
    known.insert(index);
  }
}

}  // namespace blrc
