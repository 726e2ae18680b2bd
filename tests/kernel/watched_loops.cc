#include "kernel/watched_loops.h"

#include <algorithm>

#include "kernel/loops.h"

// Declares a function with this mangled name, and the one that the linker's --wrap calls instead.
#define WATCH(function, name)                                     \
  decltype(function) real_##function asm("__real__ZN4blrc" name); \
  decltype(function) wrap_##function asm("__wrap__ZN4blrc" name)

namespace blrc::testing {

WATCH(run_one_sum, "11run_one_sumERKNS_7ProgramERKNS_4PassE");
WATCH(run_general, "11run_generalERKNS_7ProgramEPFbPKPKhmRKNS_4PassEmmbEbS9_");
WATCH(encoder_numbered, "16encoder_numberedEi");

void note(Loop loop) { watched.loop = std::max(watched.loop, loop); }

void wrap_run_one_sum(const Program& program, const Pass& pass) {
  note(Loop::kOneSum);
  real_run_one_sum(program, pass);
}

bool wrap_run_general(const Program& program, Encoder encoder, bool stages, const Pass& pass) {
  note(Loop::kGeneral);
  watched.staged |= stages;
  return real_run_general(program, encoder, stages, pass);
}

Encoder wrap_encoder_numbered(int number) {
  static Encoder real;
  real = real_encoder_numbered(number);
  if (real == nullptr) return nullptr;
  return [](const uint8_t* const* in, size_t from, const Pass& pass, size_t to, size_t size,
            bool copies) {
    note(Loop::kEncoder);
    return real(in, from, pass, to, size, copies);
  };
}

}  // namespace blrc::testing
