#include "kernel/watched_loops.h"

#include <algorithm>

#include "kernel/loops.h"

// Defines the function that the linker's --wrap calls in place of a loop with this mangled name.
#define WATCH(loop, Job, name)                                                           \
  bool real_##loop(Job job, const Pass& pass) asm("__real__ZN4blrc" name "RKNS_4PassE"); \
  bool wrap_##loop(Job job, const Pass& pass) asm("__wrap__ZN4blrc" name "RKNS_4PassE"); \
  bool wrap_##loop(Job job, const Pass& pass) {                                          \
    loops_run[static_cast<int>(Loop::loop)] += pass.end - pass.begin;                    \
    return real_##loop(job, pass);                                                       \
  }

namespace blrc::testing {

WATCH(kEncoder, const Encoder&, "11run_encoderERKNS_7EncoderE")
WATCH(kOneSum, const Program&, "11run_one_sumERKNS_7ProgramE")
WATCH(kGeneral, const Program&, "11run_generalERKNS_7ProgramE")
WATCH(kCopy, int, "8run_copyEi")

Loop longest_running_loop() {
  const auto* const longest = std::max_element(loops_run.begin(), loops_run.end() - 1);
  return *longest == 0 ? Loop::kCopy : static_cast<Loop>(longest - loops_run.begin());
}

}  // namespace blrc::testing
