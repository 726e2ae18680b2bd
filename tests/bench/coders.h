#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string_view>
#include <vector>

#include "contender.h"

// Each job of libblrc, as each contender does it on bare buffers.
namespace blrc::bench {

enum class BareJob {
  kEncode,
  kLocalRepair,
  kBrokenGroup,
  kTwoLosses,
  kMostLosses,
  kUpdate,
  kEncodeAdd,
  kRebuildAdd,
};
inline constexpr std::array<std::string_view, 8> kBareJobNames = {
    "encode",      "local_repair", "broken_group", "two_losses",
    "most_losses", "update",       "encode_add",   "rebuild_add"};

// The buffers of a stripe's fragments, followed by an update's new bytes and by scratch space.
using Buffers = uint8_t**;
inline constexpr int kExtraBuffers = 2;

struct Coder {
  std::string_view name;
  int k = 0;
  int n = 0;
  int work = 1;     // the fragments that a call encodes, rebuilds or updates
  int touches = 0;  // the buffers that it must load or store
  std::function<void(Buffers, size_t)> run;

  // To check its bytes. `encode` is empty for the plain loop, which has no right answer.
  std::function<void(Buffers, size_t)> encode;
  std::vector<int> outputs;
  int updated = -1;
};

// Ours, ISA-L's Reed-Solomon, the plain loop, and for a local repair ISA-L's XOR.
std::vector<Coder> coders_for(const Pair& pair, BareJob job);

}  // namespace blrc::bench
