#pragma once

#include <cstddef>
#include <cstdint>

#include "kernel/fold.h"
#include "kernel/kernel.h"
#include "kernel/program.h"

// The loops over bytes.
namespace blrc {

// Bytes [begin, end) of the buffers, which are indexed by fragment.
struct Columns {
  const uint8_t* const* in;
  uint8_t* const* out;
  size_t begin;
  size_t end;
  // Each of these needs whole cache lines; `streaming` needs them to be those of every output.
  bool streaming = false;
  Crcs crcs_of = Crcs::kNone;
  Fold* folds = nullptr;  // by fragment
};

// Whether this CPU has what `crcs_of` needs.
bool can_fold();

// With `streaming`, `program` must be for write-only outputs.
void run_program(const Program& program, const Columns& columns);

// Copies one source to its output.
void run_copy(int index, const Columns& columns);

}  // namespace blrc
