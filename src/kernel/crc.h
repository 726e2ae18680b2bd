#pragma once

#include <cstddef>
#include <cstdint>

#include "kernel/kernel.h"

// Coding with CRCs. This is a library apart, since it needs ISA-L and libblrc does not.
namespace blrc {

// zlib's CRC-32, continuing from `crc`.
uint32_t extend_crc(uint32_t crc, const uint8_t* bytes, size_t size);

// Kernel::run, which also extends crcs[i] over those bytes, for each buffer of `crcs_of`. The parts
// of a sum get theirs only if loops_take_crcs().
void run_with_crcs(const Kernel& kernel, const uint8_t* const* in, uint8_t* const* out,
                   size_t begin, size_t end, Stores stores, Crcs crcs_of, uint32_t* crcs);

}  // namespace blrc
