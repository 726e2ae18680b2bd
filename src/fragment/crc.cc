#include "fragment/crc.h"

#include <isa-l/crc.h>
#include <zlib.h>

#include <cstdlib>
#include <string_view>

namespace blrc {
namespace {

uint32_t legacy_crc(const uint8_t* bytes, size_t size) {
  const z_crc_t* const table = get_crc_table();
  uint32_t crc = ~uint32_t{0};
  for (size_t i = 0; i < size; ++i) {
    const int32_t shifted_with_sign = static_cast<int32_t>(crc) >> 8;
    crc = table[(crc ^ bytes[i]) & 0xff] ^ static_cast<uint32_t>(shifted_with_sign);
  }
  return ~crc;
}

}  // namespace

CrcKind crc_kind_to_write() {
  const char* const value = std::getenv("LIBERASURECODE_WRITE_LEGACY_CRC");
  const bool legacy = value != nullptr && *value != '\0' && std::string_view(value) != "0";
  return legacy ? CrcKind::kLegacy : CrcKind::kStandard;
}

uint32_t extend_crc(uint32_t crc, const uint8_t* bytes, size_t size) {
  return crc32_gzip_refl(crc, bytes, size);
}

uint32_t crc_of(CrcKind kind, const uint8_t* bytes, size_t size) {
  return kind == CrcKind::kStandard ? extend_crc(0, bytes, size) : legacy_crc(bytes, size);
}

bool crc_matches(uint32_t crc, const uint8_t* bytes, size_t size) {
  return crc == extend_crc(0, bytes, size) || crc == legacy_crc(bytes, size);
}

uint32_t crc_of_zeros(size_t size) {
  constexpr uint32_t kOnes = ~uint32_t{0};
  return crc32_combine(kOnes, kOnes, static_cast<z_off_t>(size));
}

}  // namespace blrc
