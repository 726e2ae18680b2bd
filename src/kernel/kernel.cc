#include "kernel/kernel.h"

#include <algorithm>
#include <string>
#include <utility>

#include "code/error.h"
#include "kernel/loops.h"
#include "kernel/targets.h"
#include "kernel/tuning.h"

namespace blrc {
namespace {

#if HWY_ARCH_X86
// Highway 1.0 trusts the CPU's claim to AVX even if the system cannot save its registers.
[[maybe_unused]] const bool kAvxIsVetted = [] {
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("avx")) hwy::DisableTargets(HWY_AVX2 | (HWY_AVX2 - 1));
  return true;
}();
#endif

size_t misalignment(const uint8_t* pointer) {
  return reinterpret_cast<uintptr_t>(pointer) % kCacheLine;
}

}  // namespace

Kernel::Kernel(Plan plan)
    : plan_(std::move(plan)),
      unit_(plan_.is_plain() ? 1 : kFoldedBlock),
      plain_copies_(plan_.copies()),
      program_(compile(plan_, Outputs::kReadable)),
      encoder_(Encoder::find(plan_)),
      shares_(plan_) {
  for (const Sum& sum : plan_.sums) plain_copies_ = plain_copies_ - sum.terms();
  if (unit_ == 1 && plan_.sums.size() > 1) streaming_program_ = compile(plan_, Outputs::kWriteOnly);
  if (unit_ > 1 && plan_.writes.size() == 1) program_by_parts_ = compile_by_parts(plan_.sums[0]);
}

// The first and last lines are done whole and overlap the middle, which is quicker than doing their
// odd bytes.
void Kernel::run(const uint8_t* const* in, uint8_t* const* out, size_t begin, size_t end,
                 Stores stores) const {
  if (begin == end || plan_.writes.empty()) return;
  if (unit_ == 1 && end - begin < tuning::kWorthAligning) return void(run({in, out, begin, end}));
  const Pass middle = whole_lines({in, out, begin, end}, stores);
  if (middle.begin != begin) run({in, out, begin, begin + kCacheLine});
  run(middle);
  if (middle.end != end) run({in, out, end - kCacheLine, end});
}

bool Kernel::agrees(const uint8_t* const* buffers, size_t begin, size_t end) const {
  check_whole_units(begin | end);
  return run({buffers, const_cast<uint8_t* const*>(buffers), begin, end, Sink::kCompare});
}

void Kernel::update(int read, const uint8_t* before, const uint8_t* after, uint8_t* const* out,
                    size_t size) const {
  check_whole_units(size);
  run_add(shares_of(read), before, after, out, size);
}

// Payloads start 80 bytes into a fragment. The rows of a folded code lie where they do, so its
// stores cannot be aligned.
Pass Kernel::whole_lines(const Pass& all, Stores stores) const {
  check_whole_units(all.begin | all.end);
  Pass middle = all;
  if (unit_ > 1) return middle;
  if (all.end - all.begin >= tuning::kWorthAligning) {
    const uint8_t* const first = all.out[plan_.writes.first()];
    middle.begin += (kCacheLine - misalignment(first + all.begin)) % kCacheLine;
    const bool streams = std::all_of(plan_.writes.begin(), plan_.writes.end(), [&](int index) {
      return stores == Stores::kStreaming && misalignment(all.out[index]) == misalignment(first);
    });
    if (streams) middle.sink = Sink::kStream;
  }
  middle.end -= (all.end - middle.begin) % kCacheLine;
  return middle;
}

bool Kernel::run(const Pass& pass) const {
  if (encoder_ && encoder_->suits(pass)) return run_encoder(*encoder_, pass);
  // One buffer at a time is quicker than any interleaving.
  for (int index : plain_copies_) run_copy(index, pass);
  if (plan_.sums.empty()) return true;
  if (program_.is_one_sum() && pass.sink == Sink::kStore && pass.end - pass.begin >= kCacheLine) {
    return run_one_sum(program_, pass);
  }
  if (streaming_program_ && pass.sink == Sink::kStream)
    return run_general(*streaming_program_, pass);
  if (program_by_parts_ && pass.crcs_of == Crcs::kOfOutput) {
    return run_general(*program_by_parts_, pass);
  }
  return run_general(program_, pass);
}

void Kernel::check_whole_units(size_t bytes) const {
  if ((bytes & (unit_ - 1)) == 0) return;
  throw Error(Fault::kInvalidArgument,
              "a folded code takes whole blocks of " + std::to_string(unit_) + " bytes");
}

}  // namespace blrc
