#pragma once

#include <cstddef>
#include <cstdint>

#include "kernel/kernel.h"

// Coding with CRCs, in one pass. Arrays are indexed by fragment, as a Kernel's are.
namespace blrc {

class Crc;
extern const Crc kCrc32;   // zlib's
extern const Crc kCrc32c;  // iSCSI's

uint32_t crc_of(const Crc& crc, const uint8_t* bytes, size_t size);

// Kernel::run, which also gives the CRC of each of the plan's reads and writes.
void run_with_crcs(const Kernel& kernel, const uint8_t* const* in, uint8_t* const* out, size_t size,
                   const Crc& crc, uint32_t* crcs, const Hashes& hashes = {});

// Kernel::run, which also gives the CRC of each write. Returns whether the writes are those that
// reads with the `expected` CRCs give.
bool run_checked(const Kernel& kernel, const uint8_t* const* in, uint8_t* const* out, size_t size,
                 const Crc& crc, const uint32_t* expected, uint32_t* crcs);

}  // namespace blrc
