#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "code/code.h"
#include "kernel/kernel.h"
#include "payload/per_thread.h"
#include "plan/read_set.h"

namespace blrc {

// Codes bare payloads: it plans each job once and keeps the kernel. Thread-safe.
class PayloadCodec {
 public:
  explicit PayloadCodec(Code code);

  const Code& code() const { return code_; }

  // The kernel that makes `wanted` from `available` (see make_plan), or null if none can. It must
  // not outlive this PayloadCodec. Throws Error(kInvalidArgument) for an index outside the code.
  std::shared_ptr<const Kernel> find(const IndexSet& available, const IndexSet& wanted) const;
  // The same, but throws Error(kInsufficientFragments) instead of returning null.
  std::shared_ptr<const Kernel> require(const IndexSet& available, const IndexSet& wanted) const;
  // The reads of find(), for the choices of plan/read_set.h. It must not outlive this.
  FewestReads fewest_reads() const;

  // Makes the parities from the data.
  const Kernel& parity_encoder() const { return parity_encoder_; }
  // Makes every fragment from the data, which it copies in the same pass.
  const Kernel& copying_encoder() const { return copying_encoder_; }

 private:
  struct Entry {
    IndexSet available;
    IndexSet wanted;
    std::shared_ptr<const Kernel> kernel;
    bool filled = false;
  };
  // Direct-mapped, which bounds it: a new pattern replaces the one in its place.
  struct Cache {
    std::mutex mutex;
    std::vector<Entry> entries;
  };

  Code code_;
  IndexSet all_;
  Kernel parity_encoder_;
  Kernel copying_encoder_;
  std::vector<Kernel> local_repairs_;  // by fragment
  std::unique_ptr<PerThread<Cache>> caches_;
};

}  // namespace blrc
