#pragma once

#include <cstddef>
#include <cstdint>

// The checksums that the loops take while bytes are in the first-level cache anyway. Each reduces a
// whole buffer to one line, and the caller finishes it from there.
namespace blrc {

inline constexpr size_t kCacheLine = 64;

struct alignas(kCacheLine) State {
  uint64_t words[kCacheLine / sizeof(uint64_t)];
};

// A message keeps its CRC when its first line is multiplied by x^512, modulo the polynomial, and
// added to its second. These factors carry the two words of each 128 bits by 16, 32 and up to
// 256 bytes.
struct CrcFactors {
  alignas(16) uint64_t by_sixteens[16][2];
};

struct Crcs {
  enum Of {
    kNone,
    kReads,  // and the program's products, since the CRCs of its other sums follow from those
    kSums,
  };

  Of of = kNone;
  const CrcFactors* factors = nullptr;
  State* states = nullptr;  // by fragment
};

// XXH3's accumulators, for the fragments below `count`. It works in blocks of 1 KiB, which are
// counted from the start of the buffers.
struct Hashes {
  int count = 0;
  const uint8_t* secret = nullptr;
  State* states = nullptr;
};

// Whether this CPU has vectors, and multiplies them without carries.
bool loops_take_checksums();

}  // namespace blrc
