#pragma once

#include <cstddef>
#include <cstdint>

#include "kernel/crc_state.h"

// How a written encoder is called.
namespace blrc {

// The most fragments of a written encoder.
inline constexpr int kMostPlaces = 64;

// One run's buffers, by the encoder's own numbering. A source that a shortening lacks is null.
struct WrittenBuffers {
  const uint8_t* in[kMostPlaces];
  uint8_t* out[kMostPlaces];
  CrcState* crcs[kMostPlaces];
  bool copies;
  bool compares;
  bool takes_crcs;
};

// Codes `size` bytes, which are whole steps, from offset `from` of the sources to offset `to` of
// the outputs. Returns false if a comparison fails.
using Written = bool (*)(const WrittenBuffers& buffers, size_t from, size_t to, size_t size);

// The AVX3 target's encoder of this number.
Written written_for_avx3(int number);

}  // namespace blrc
