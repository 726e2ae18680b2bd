#pragma once

#include <cstddef>
#include <cstdint>

// A message keeps its CRC-32 when its first line is multiplied by x^512, modulo the polynomial, and
// added to its second. So the coding pass reduces a whole buffer to one line, while that is in the
// first-level cache anyway.
namespace blrc {

inline constexpr size_t kCacheLine = 64;
inline constexpr uint32_t kCrcPolynomial = 0xedb88320;

// One line that stands for all the bytes so far.
struct alignas(kCacheLine) CrcState {
  uint64_t words[kCacheLine / sizeof(uint64_t)];
};

// Whether this CPU can multiply without carries.
bool loops_take_crcs();

// x^power modulo the polynomial, as a factor for carry-less multiplication: CRC-32 takes bits in
// reverse, and a product of reversed factors comes out a bit short.
constexpr uint64_t crc_factor(size_t power) {
  uint32_t rest = uint32_t{1} << 31;
  for (; power > 0; --power) rest = rest >> 1 ^ ((rest & 1) != 0 ? kCrcPolynomial : 0);
  return uint64_t{rest} << 1;
}

}  // namespace blrc
