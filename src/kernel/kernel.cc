#include "kernel/kernel.h"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>

#include "code/error.h"
#include "kernel/add.h"
#include "kernel/encoder.h"
#include "kernel/loops.h"
#include "kernel/syndromes.h"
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

IndexSet plain_copies(const Plan& plan) {
  IndexSet copies = plan.copies();
  for (const Plan::Sum& sum : plan.sums) copies = copies - fragments_of(sum.terms, plan.rows);
  return copies;
}

}  // namespace

class Kernel::Routines {
 public:
  Routines(const Plan& plan, const Routines* encoding);

  void run(const uint8_t* const* in, uint8_t* const* out, size_t begin, size_t end,
           Stores stores) const;
  void run(const uint8_t* const* in, uint8_t* const* out, size_t begin, size_t end, Stores stores,
           Crcs crcs_of, uint32_t* crcs) const;
  bool run_pass(const Pass& pass) const;
  Loop loop() const;

 private:
  Pass aligned_middle(const Pass& all, Stores stores) const;

  Plan plan_;
  Program program_;
  std::optional<Program> streaming_program_;  // unless `program_` will do
  IndexSet plain_copies_;                     // the sources that no sum reads
  std::optional<Encoder> encoder_;
  std::optional<SyndromeDecoder> decoder_;
  int first_output_;
};

Kernel::Kernel(Plan plan, const Kernel* encoding)
    : plan_(std::move(plan)),
      routines_(std::make_shared<Routines>(
          plan_, encoding == nullptr ? nullptr : encoding->routines_.get())) {}

void Kernel::run(const uint8_t* const* in, uint8_t* const* out, size_t begin, size_t end,
                 Stores stores, Crcs crcs_of, uint32_t* crcs) const {
  check_whole_units(begin);
  check_whole_units(end);
  routines_->run(in, out, begin, end, stores, crcs_of, crcs);
}

bool Kernel::agrees(const uint8_t* const* buffers, size_t begin, size_t end) const {
  check_whole_units(begin);
  check_whole_units(end);
  return routines_->run_pass(
      {buffers, const_cast<uint8_t* const*>(buffers), begin, end, Sink::kCompare});
}

Loop Kernel::loop() const { return routines_->loop(); }

void Kernel::add(int read, const uint8_t* bytes, uint8_t* const* out, size_t size) const {
  check_whole_units(size);
  add_share(plan_, read, bytes, out, size);
}

void Kernel::check_whole_units(size_t bytes) const {
  if (plan_.rows == 1 || bytes % unit() == 0) return;
  throw Error(Fault::kInvalidArgument, "a folded code takes whole blocks of " +
                                           std::to_string(unit()) + " bytes, not " +
                                           std::to_string(bytes) + " bytes");
}

Kernel::Routines::Routines(const Plan& plan, const Routines* encoding)
    : plan_(plan),
      program_(compile(plan_, Outputs::kReadable)),
      plain_copies_(plain_copies(plan_)),
      encoder_(Encoder::find(plan_)),
      first_output_(plan_.writes.first()) {
  if (plan_.rows == 1 && plan_.sums.size() > 1) {
    streaming_program_ = compile(plan_, Outputs::kWriteOnly);
  }
  if (encoding != nullptr && encoding->encoder_) {
    decoder_ = SyndromeDecoder::find(plan_, program_, *encoding->encoder_);
  }
}

Loop Kernel::Routines::loop() const {
  if (encoder_ && Encoder::are_built()) return Loop::kEncoder;
  if (decoder_ && Encoder::are_built()) return Loop::kSyndromes;
  if (plan_.sums.empty()) return Loop::kCopy;
  return program_.is_one_sum() ? Loop::kOneSum : Loop::kGeneral;
}

// Payloads start 80 bytes into a fragment. The first and last lines are done whole and overlap the
// aligned middle, which is quicker than doing their odd bytes.
void Kernel::Routines::run(const uint8_t* const* in, uint8_t* const* out, size_t begin, size_t end,
                           Stores stores) const {
  if (begin == end || plan_.writes.empty()) return;
  // The rows of a folded code lie where they do, so its stores cannot be aligned.
  if (end - begin < tuning::kWorthAligning || plan_.rows > 1)
    return void(run_pass({in, out, begin, end}));
  const Pass middle = aligned_middle({in, out, begin, end}, stores);
  if (middle.begin != begin) run_pass({in, out, begin, begin + kCacheLine});
  run_pass(middle);
  if (middle.end != end) run_pass({in, out, end - kCacheLine, end});
}

void Kernel::Routines::run(const uint8_t* const* in, uint8_t* const* out, size_t begin, size_t end,
                           Stores stores, Crcs crcs_of, uint32_t* crcs) const {
  if (crcs_of == Crcs::kNone) return run(in, out, begin, end, stores);
  const IndexSet& indexes = crcs_of == Crcs::kOfReads ? plan_.reads : plan_.writes;
  const uint8_t* const* const buffers = crcs_of == Crcs::kOfReads ? in : out;
  if (crcs_of == Crcs::kOfOutput) stores = Stores::kCached;  // it is read back
  if (end - begin < tuning::kWorthFolding || plan_.writes.empty() || !can_fold() ||
      (plan_.rows > 1 && crcs_of == Crcs::kOfOutput)) {
    for (size_t from = begin; from < end; from += tuning::kCrcTile) {
      const size_t to = std::min(from + tuning::kCrcTile, end);
      run(in, out, from, to, stores);
      for (int i : indexes) crcs[i] = extend_crc(crcs[i], buffers[i] + from, to - from);
    }
    return;
  }

  // A fold starts from a line that is already there.
  const size_t unit = plan_.rows * kCacheLine;
  Pass middle{in, out, begin + unit, end - (end - begin) % unit};
  if (end - begin >= tuning::kWorthAligning && plan_.rows == 1) {
    middle = aligned_middle({in, out, middle.begin, end}, stores);
  }
  Fold folds[kMaxFragments];
  middle.crcs_of = crcs_of;
  middle.folds = folds;

  run_pass({in, out, begin, begin + (middle.begin - begin > unit ? 2 : 1) * unit});
  for (int i : indexes) folds[i].start(crcs[i], buffers[i] + begin, middle.begin - begin);
  run_pass(middle);
  if (middle.end != end) run_pass({in, out, end - kCacheLine, end});
  for (int i : indexes) crcs[i] = folds[i].finish(buffers[i] + middle.end, end - middle.end);
}

Pass Kernel::Routines::aligned_middle(const Pass& all, Stores stores) const {
  const uint8_t* const first = all.out[first_output_];
  Pass middle = all;
  middle.begin += (kCacheLine - misalignment(first + all.begin)) % kCacheLine;
  middle.end -= misalignment(first + all.end);
  const bool alike = std::all_of(plan_.writes.begin(), plan_.writes.end(), [&](int index) {
    return stores == Stores::kStreaming && misalignment(all.out[index]) == misalignment(first);
  });
  middle.sink = alike ? Sink::kStream : Sink::kStore;
  return middle;
}

bool Kernel::Routines::run_pass(const Pass& pass) const {
  const Loop chosen = loop();
  if (chosen == Loop::kEncoder && encoder_->suits(pass)) return encoder_->run(pass);
  if (chosen == Loop::kSyndromes && pass.sink == Sink::kStore) {
    decoder_->run(pass);
    return true;
  }
  // One buffer at a time is quicker than any interleaving.
  for (int index : plain_copies_) run_copy(index, pass);
  if (chosen == Loop::kCopy) return true;
  if (chosen != Loop::kOneSum || pass.sink != Sink::kStore) {
    const bool streams = pass.sink == Sink::kStream && streaming_program_;
    return run_general(streams ? *streaming_program_ : program_, pass);
  }
  Pass rest = pass;
  rest.begin = run_one_sum(program_, pass);
  if (rest.begin == rest.end) return true;
  // A last whole line, which overlaps what is done, is quicker than its odd bytes.
  if (pass.end - pass.begin >= kCacheLine) rest.begin = std::min(rest.begin, pass.end - kCacheLine);
  return run_general(program_, rest);
}

}  // namespace blrc
