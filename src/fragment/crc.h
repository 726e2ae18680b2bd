#pragma once

#include <cstddef>
#include <cstdint>

#include "code/index_set.h"
#include "kernel/crc.h"

namespace blrc {

// Old liberasurecode releases wrote a CRC-32 with a sign error, which newer ones still read.
enum class CrcKind { kStandard, kLegacy };

// kLegacy if LIBERASURECODE_WRITE_LEGACY_CRC asks for it. The host looks on every call, too.
CrcKind crc_kind_to_write();

uint32_t crc_of(CrcKind kind, const uint8_t* bytes, size_t size);
// Whether `crc` is that of the bytes, of either kind.
bool crc_matches(uint32_t crc, const uint8_t* bytes, size_t size);
uint32_t crc_of_zeros(size_t size);

// CRC-32 is affine, so that of an XOR of equally long buffers follows from theirs.
class CrcOfSum {
 public:
  explicit CrcOfSum(size_t size) : size_(size) {}
  // `crcs` is indexed by the members of `terms`.
  uint32_t operator()(const IndexSet& terms, const uint32_t* crcs);

 private:
  size_t size_;
  bool knows_zeros_ = false;
  uint32_t crc_of_zeros_ = 0;
};

}  // namespace blrc
