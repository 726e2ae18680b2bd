#pragma once

#include <cstddef>
#include <cstdint>

namespace blrc {

// Old liberasurecode releases wrote a CRC-32 with a sign error, which newer ones still read.
enum class CrcKind { kStandard, kLegacy };

// kLegacy if LIBERASURECODE_WRITE_LEGACY_CRC asks for it. The host looks on every call, too.
CrcKind crc_kind_to_write();

// zlib's CRC-32, continuing from `crc`.
uint32_t extend_crc(uint32_t crc, const uint8_t* bytes, size_t size);

uint32_t crc_of(CrcKind kind, const uint8_t* bytes, size_t size);
// Whether `crc` is that of the bytes, of either kind.
bool crc_matches(uint32_t crc, const uint8_t* bytes, size_t size);
uint32_t crc_of_zeros(size_t size);

}  // namespace blrc
