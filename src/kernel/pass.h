#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "kernel/checksums.h"

namespace blrc {

// What becomes of a sum.
enum class Sink {
  kStore,
  kCompare,  // compared with the output, which is not written
};

// Bytes [begin, end) of the buffers, which are indexed by fragment.
struct Pass {
  const uint8_t* const* in;
  uint8_t* const* out;
  size_t begin;
  size_t end;
  Sink sink = Sink::kStore;
  std::span<State> room{};  // on the stack, for the general kernel to use as it likes
  // Both need whole cache lines, and loops_take_checksums().
  Crcs crcs{};
  Hashes hashes{};

  bool takes_checksums() const { return crcs.of != Crcs::kNone || hashes.count > 0; }
};

// One buffer of a pass. Its hash is taken if the pass says so.
struct Alone {
  int fragment;
  const uint8_t* from;
  uint8_t* copy;  // or null
  bool takes_crc;
};

}  // namespace blrc
