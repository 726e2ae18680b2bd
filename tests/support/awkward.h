#pragma once

#include <zlib.h>

#include <cstring>

#include "support/bytes.h"

// Data that is unkind to checksums.
namespace blrc::testing {

inline constexpr size_t kRecord = 64;
inline constexpr uint32_t kKindsOfAwkward = 4;

// Each record ends in its own CRC-32, as a gzip file does, so the CRC-32 of any run of them does
// not depend on what they hold.
inline Bytes self_checking_records(size_t size, uint32_t seed) {
  Bytes bytes = random_bytes(size, seed);
  for (size_t at = 0; at + kRecord <= size; at += kRecord) {
    const uint32_t crc = crc32(0, &bytes[at], kRecord - sizeof crc);
    std::memcpy(&bytes[at + kRecord - sizeof crc], &crc, sizeof crc);
  }
  return bytes;
}

// Seeds that are kKindsOfAwkward apart give the same kind.
inline Bytes awkward_bytes(size_t size, uint32_t seed) {
  Bytes bytes = self_checking_records(size, seed);
  if (seed % kKindsOfAwkward == 0) bytes.assign(size, seed / kKindsOfAwkward % 2 == 0 ? 0 : 0xff);
  if (seed % kKindsOfAwkward == 1) {
    for (size_t at = kRecord; at < size; ++at) bytes[at] = bytes[at - kRecord];
  }
  return bytes;
}

}  // namespace blrc::testing
