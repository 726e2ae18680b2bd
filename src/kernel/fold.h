#pragma once

#include <cstddef>
#include <cstdint>

// CRC-32 by folding. A message keeps its CRC when its first line is multiplied by x^512, modulo the
// polynomial, and added to its second. So the coding pass reduces a whole buffer to one line, while
// each vector is in a register anyway.
namespace blrc {

inline constexpr size_t kCacheLine = 64;

// zlib's CRC-32, continuing from `crc`.
uint32_t extend_crc(uint32_t crc, const uint8_t* bytes, size_t size);

// One line that stands for all the bytes so far.
struct alignas(kCacheLine) Fold {
  uint64_t words[kCacheLine / sizeof(uint64_t)];

  // For bytes whose CRC is `crc`, followed by `size` more: at least a line.
  void start(uint32_t crc, const uint8_t* bytes, size_t size);
  // The CRC, with `size` more bytes: less than a line.
  uint32_t finish(const uint8_t* bytes, size_t size) const;
};

// x^power modulo the polynomial, as a factor for carry-less multiplication: CRC-32 takes bits in
// reverse, and a product of reversed factors comes out a bit short.
constexpr uint64_t fold_factor(size_t power) {
  uint32_t remainder = uint32_t{1} << 31;
  for (; power > 0; --power) remainder = remainder >> 1 ^ ((remainder & 1) != 0 ? 0xedb88320 : 0);
  return uint64_t{remainder} << 1;
}

}  // namespace blrc
