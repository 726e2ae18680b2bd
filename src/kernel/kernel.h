#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include "plan/plan.h"

namespace blrc {

enum class Stores {
  kCached,
  // Past the caches, where the outputs' alignment allows: for outputs too large to stay in them.
  kStreaming,
};

// The buffers whose CRCs a run takes as it goes.
enum class Crcs {
  kNone,
  kOfReads,
  kOfOutput,  // of a plan that has only one
};

// The loops that can run a plan.
enum class Loop {
  kEncoder,    // straight-line code that the build wrote for this encoding and this CPU
  kSyndromes,  // that code again, for several losses in a folded code
  kOneSum,     // a single sum of a few terms, as for one loss
  kCopy,       // no sum at all
  kGeneral,
};

// A plan made ready to run over buffers, on the widest vectors that the CPU has. Running it
// allocates nothing and takes no lock, so threads may share it.
//
// Arrays of buffers are indexed by fragment, and only the entries in plan().reads and plan().writes
// are looked at. Any alignment works. Offsets and sizes that are no multiples of unit() throw
// Error(kInvalidArgument).
class Kernel {
 public:
  // `encoding` makes the parities of the plan's code, if that is known. It can speed up a decode,
  // and need not outlive this.
  explicit Kernel(Plan plan, const Kernel* encoding = nullptr);

  const Plan& plan() const { return plan_; }
  // 1, or the block size if the plan mixes the rows of a folded code.
  size_t unit() const { return plan_.rows == 1 ? 1 : plan_.rows * kRowBytes; }

  // Runs the plan over bytes [begin, end) of each buffer. Buffers must not overlap, except that
  // in[i] may equal out[i]. Also extends crcs[i] over those bytes, for each buffer of `crcs_of`.
  void run(const uint8_t* const* in, uint8_t* const* out, size_t begin, size_t end,
           Stores stores = Stores::kCached, Crcs crcs_of = Crcs::kNone,
           uint32_t* crcs = nullptr) const;

  // Whether the plan's writes already hold those bytes as it would write them. `buffers` has the
  // reads and the writes, and none of the reads is a write.
  bool agrees(const uint8_t* const* buffers, size_t begin, size_t end) const;

  // Which one runs this plan. The general kernel still does what that one is not suited to, such as
  // streaming stores and odd bytes.
  Loop loop() const;

  // XORs the share of one read into each output that is not null. Outputs that start as zeros are
  // right once every read has been added.
  void add(int read, const uint8_t* bytes, uint8_t* const* out, size_t size) const;

 private:
  class Routines;

  void check_whole_units(size_t bytes) const;

  Plan plan_;
  std::shared_ptr<const Routines> routines_;
};

// sum = a XOR b, where `sum` may be either of them.
void xor_bytes(const uint8_t* a, const uint8_t* b, uint8_t* sum, size_t size);

}  // namespace blrc
