#pragma once

#include <cstddef>
#include <cstdint>

#include "kernel/fold.h"
#include "kernel/kernel.h"
#include "kernel/program.h"

// The loops over bytes, each in a file of its own. Kernel chooses among them and the encoders.
namespace blrc {

// What becomes of a sum.
enum class Sink {
  kStore,
  kStream,   // stored past the caches, which needs whole cache lines of every output
  kCompare,  // compared with the output, which is not written
};

// Bytes [begin, end) of the buffers, which are indexed by fragment.
struct Pass {
  const uint8_t* const* in;
  uint8_t* const* out;
  size_t begin;
  size_t end;
  Sink sink = Sink::kStore;
  Crcs crcs_of = Crcs::kNone;  // needs whole cache lines
  Fold* folds = nullptr;       // by fragment
};

// Whether this CPU has what `crcs_of` needs.
bool can_fold();

// Runs any program, and returns false if a comparison fails. With Sink::kStream, `program` must be
// for write-only outputs.
bool run_general(const Program& program, const Pass& pass);

// Runs a program that is_one_sum(), with Sink::kStore. Returns where it stopped, which is less than
// two cache lines from the end.
size_t run_one_sum(const Program& program, const Pass& pass);

// Copies one source to its output.
void run_copy(int index, const Pass& pass);

}  // namespace blrc
