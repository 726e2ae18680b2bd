#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "kernel/pass.h"
#include "kernel/program.h"
#include "kernel/unrolled.h"
#include "plan/plan.h"

namespace blrc {

enum class Stores {
  kCached,
  // Past the caches, where the outputs' alignment allows: for outputs too large to stay in them.
  kStreaming,
};

// A plan made ready to run over buffers, on the widest vectors that the CPU has. Thread-safe.
class Kernel {
 public:
  explicit Kernel(Plan plan);

  const Plan& plan() const { return plan_; }

  // Runs the plan over bytes [begin, end) of each buffer. Both arrays are indexed by fragment, and
  // only the entries in plan().reads and plan().writes are looked at. Any alignment works. Buffers
  // must not overlap, except that in[i] may equal out[i].
  void run(const uint8_t* const* in, uint8_t* const* out, size_t begin, size_t end,
           Stores stores = Stores::kCached) const;

  // Also extends crcs[i] over those bytes, for each buffer i that `crcs_of` names.
  void run(const uint8_t* const* in, uint8_t* const* out, size_t begin, size_t end, Stores stores,
           Crcs crcs_of, uint32_t* crcs) const;

 private:
  Columns aligned_middle(const Columns& all, Stores stores) const;
  void run_columns(const Columns& columns) const;

  Plan plan_;
  Program program_;
  std::optional<Program> streaming_program_;  // unless `program_` will do
  IndexSet plain_copies_;                     // the sources that no sum reads
  Unrolled unrolled_;
  int first_output_;
};

}  // namespace blrc
