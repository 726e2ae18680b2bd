#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "kernel/encoder.h"
#include "kernel/pass.h"
#include "kernel/program.h"
#include "plan/plan.h"

namespace blrc {

// For Pass::room.
using Room = State[tuning::kRoom / sizeof(State)];

// A plan made ready to run over buffers, on the widest vectors that the CPU has. Running it
// allocates nothing and takes no lock, so threads may share it.
//
// Arrays of buffers are indexed by fragment, and only the entries in plan().reads and plan().writes
// are looked at. Any alignment works. Offsets and sizes that are no multiples of unit() throw
// Error(kInvalidArgument).
class Kernel {
 public:
  explicit Kernel(Plan plan);

  const Plan& plan() const { return plan_; }
  // 1, or the block size if the plan mixes the rows of a folded code.
  size_t unit() const { return unit_; }

  // Runs the plan over bytes [begin, end) of each buffer. Buffers must not overlap, except that
  // in[i] may equal out[i]. With hashes, the range is whole cache lines from the start.
  void run(const uint8_t* const* in, uint8_t* const* out, size_t begin, size_t end,
           const Hashes& hashes = {}) const;

  // Whether the plan's writes already hold those bytes as it would write them. `buffers` has the
  // reads and the writes, and none of the reads is a write.
  bool agrees(const uint8_t* const* buffers, size_t begin, size_t end) const;

  // The writes of which the fragment `read` is a part.
  std::span<const Term> shares_of(int read) const { return shares_.of(read); }

  // XORs the share of one read into each output that is not null. Outputs that start as zeros are
  // right once every read has been added.
  void add(int read, const uint8_t* bytes, uint8_t* const* out, size_t size) const {
    update(read, bytes, nullptr, out, size);
  }
  // Brings those outputs up to date after the read changed from `before` to `after`.
  void update(int read, const uint8_t* before, const uint8_t* after, uint8_t* const* out,
              size_t size) const;

  // The two steps of run(), for crc.h. The first leaves less than a cache line at each end, so that
  // the stores between are aligned. The second chooses the loop.
  Pass whole_lines(const Pass& all) const;
  bool run(const Pass& pass) const;
  const Program& program() const { return program_; }

 private:
  void check_whole_units(size_t bytes) const;
  bool encode_blocks(Pass& pass, bool copies) const;
  void run_by_tiles(const Pass& pass) const;
  bool make_sums(const Pass& pass) const;
  Encoder encoder() const { return encoder_ ? encoder_numbered(*encoder_) : nullptr; }
  bool is_worth_staging(const Pass& pass) const;

  Plan plan_;
  size_t unit_;
  IndexSet copies_;
  Program program_;
  std::optional<int> encoder_;
  Shares shares_;
};

// sum = a XOR b, where `sum` may be either of them.
void xor_bytes(const uint8_t* a, const uint8_t* b, uint8_t* sum, size_t size);

}  // namespace blrc
