#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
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
  kOneParity,
};

struct NamedJob {
  std::string_view name;
  BareJob job;
  bool crcs = false;  // with the CRC-32C of all that it reads and writes
};
// The last two leave zeros in the memory, over which some CPUs are quicker.
inline constexpr NamedJob kBareJobs[] = {{"encode", BareJob::kEncode},
                                         {"local_repair", BareJob::kLocalRepair},
                                         {"broken_group", BareJob::kBrokenGroup},
                                         {"two_losses", BareJob::kTwoLosses},
                                         {"most_losses", BareJob::kMostLosses},
                                         {"update", BareJob::kUpdate},
                                         {"one_parity", BareJob::kOneParity},
                                         {"encode_add", BareJob::kEncodeAdd},
                                         {"rebuild_add", BareJob::kRebuildAdd},
                                         {"encode_crc", BareJob::kEncode, true},
                                         {"local_repair_crc", BareJob::kLocalRepair, true},
                                         {"most_losses_crc", BareJob::kMostLosses, true}};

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
  // By fragment, if the job takes CRCs. A rebuild needs those of its sources.
  std::shared_ptr<std::vector<uint32_t>> crcs{};
  std::vector<int> sources{};
};

// Ours, ISA-L's Reed-Solomon, the plain loop, and for a local repair ISA-L's XOR. With CRCs, ISA-L
// comes several times, with other tiles and orders.
std::vector<Coder> coders_for(const Pair& pair, const NamedJob& named);

uint32_t crc32c(const uint8_t* bytes, size_t size, uint32_t before = 0);

}  // namespace blrc::bench
