#include "kernel/fold.h"

#include <isa-l/crc.h>

#include <cstring>

namespace blrc {

uint32_t extend_crc(uint32_t crc, const uint8_t* bytes, size_t size) {
  return crc32_gzip_refl(crc, bytes, size);
}

// A CRC's register is its complement, and is added to the four bytes that come next.
void Fold::start(uint32_t crc, const uint8_t* bytes, size_t size) {
  const size_t odd = size - kCacheLine;
  if (odd != 0) crc = extend_crc(crc, bytes, odd);
  std::memcpy(words, bytes + odd, kCacheLine);
  words[0] ^= ~crc;  // only little-endian targets fold
}

uint32_t Fold::finish(const uint8_t* bytes, size_t size) const {
  uint8_t message[2 * kCacheLine];
  std::memcpy(message, words, kCacheLine);
  std::memcpy(message + kCacheLine, bytes, size);
  return extend_crc(~uint32_t{0}, message, kCacheLine + size);
}

}  // namespace blrc
