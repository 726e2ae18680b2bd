#pragma once

#include <cstddef>
#include <cstdint>

#include "code/code.h"
#include "kernel/crc_state.h"

namespace blrc {

// What becomes of a sum.
enum class Sink {
  kStore,
  kStream,   // stored past the caches, which needs whole cache lines of every output
  kCompare,  // compared with the output, which is not written
};

// The buffers whose CRCs a run takes as it goes.
enum class Crcs {
  kNone,
  kOfReads,
  // Of a plan that has only one. Unless its sum is plain, also the CRC of each of the sum's parts,
  // which are numbered from kFirstPart.
  kOfOutput,
};
inline constexpr int kFirstPart = kMaxFragments - kFoldedRows;  // beyond any folded code

// Bytes [begin, end) of the buffers, which are indexed by fragment.
struct Pass {
  const uint8_t* const* in;
  uint8_t* const* out;
  size_t begin;
  size_t end;
  Sink sink = Sink::kStore;
  Crcs crcs_of = Crcs::kNone;  // needs whole cache lines, and loops_take_crcs()
  CrcState* crcs = nullptr;    // by fragment
};

}  // namespace blrc
