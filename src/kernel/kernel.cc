#include "kernel/kernel.h"

#include <algorithm>
#include <utility>

namespace blrc {
namespace {

// Below these, aligning the stores and folding the CRCs cost more than they save.
constexpr size_t kWorthAligning = 2048;
constexpr size_t kWorthFolding = 512;
// Where CRCs are not folded, they take turns with the coding, so that memory is still read once.
constexpr size_t kCrcTile = 16384;

size_t misalignment(const uint8_t* pointer) {
  return reinterpret_cast<uintptr_t>(pointer) % kCacheLine;
}

IndexSet plain_copies(const Plan& plan) {
  IndexSet copies = plan.copies();
  for (const Plan::Sum& sum : plan.sums) copies = copies - sum.terms;
  return copies;
}

}  // namespace

Kernel::Kernel(Plan plan)
    : plan_(std::move(plan)),
      program_(compile(plan_, Outputs::kReadable)),
      plain_copies_(plain_copies(plan_)),
      unrolled_(plan_),
      first_output_(plan_.writes.first()) {
  if (plan_.sums.size() > 1) streaming_program_ = compile(plan_, Outputs::kWriteOnly);
}

// Payloads start 80 bytes into a fragment. The first and last lines are done whole and overlap the
// aligned middle, which is quicker than doing their odd bytes.
void Kernel::run(const uint8_t* const* in, uint8_t* const* out, size_t begin, size_t end,
                 Stores stores) const {
  if (begin == end || plan_.writes.empty()) return;
  if (end - begin < kWorthAligning) return run_columns({in, out, begin, end});
  const Columns middle = aligned_middle({in, out, begin, end}, stores);
  if (middle.begin != begin) run_columns({in, out, begin, begin + kCacheLine});
  run_columns(middle);
  if (middle.end != end) run_columns({in, out, end - kCacheLine, end});
}

void Kernel::run(const uint8_t* const* in, uint8_t* const* out, size_t begin, size_t end,
                 Stores stores, Crcs crcs_of, uint32_t* crcs) const {
  if (crcs_of == Crcs::kNone) return run(in, out, begin, end, stores);
  const IndexSet& indexes = crcs_of == Crcs::kOfReads ? plan_.reads : plan_.writes;
  const uint8_t* const* const buffers = crcs_of == Crcs::kOfReads ? in : out;
  if (crcs_of == Crcs::kOfOutput) stores = Stores::kCached;  // it is read back
  if (end - begin < kWorthFolding || plan_.writes.empty() || !can_fold()) {
    for (size_t from = begin; from < end; from += kCrcTile) {
      const size_t to = std::min(from + kCrcTile, end);
      run(in, out, from, to, stores);
      for (int i : indexes) crcs[i] = extend_crc(crcs[i], buffers[i] + from, to - from);
    }
    return;
  }

  // A fold starts from a line that is already there.
  Columns middle{in, out, begin + kCacheLine, end - (end - begin) % kCacheLine};
  if (end - begin >= kWorthAligning) middle = aligned_middle({in, out, middle.begin, end}, stores);
  Fold folds[kMaxFragments];
  middle.crcs_of = crcs_of;
  middle.folds = folds;

  run_columns({in, out, begin, begin + (middle.begin - begin > kCacheLine ? 2 : 1) * kCacheLine});
  for (int i : indexes) folds[i].start(crcs[i], buffers[i] + begin, middle.begin - begin);
  run_columns(middle);
  if (middle.end != end) run_columns({in, out, end - kCacheLine, end});
  for (int i : indexes) crcs[i] = folds[i].finish(buffers[i] + middle.end, end - middle.end);
}

Columns Kernel::aligned_middle(const Columns& all, Stores stores) const {
  const uint8_t* const first = all.out[first_output_];
  Columns middle = all;
  middle.begin += (kCacheLine - misalignment(first + all.begin)) % kCacheLine;
  middle.end -= misalignment(first + all.end);
  middle.streaming = stores == Stores::kStreaming &&
                     std::all_of(plan_.writes.begin(), plan_.writes.end(), [&](int index) {
                       return misalignment(all.out[index]) == misalignment(first);
                     });
  return middle;
}

void Kernel::run_columns(const Columns& columns) const {
  // One buffer at a time is quicker than any interleaving.
  for (int index : plain_copies_) run_copy(index, columns);
  if (plan_.sums.empty() || unrolled_.run(columns)) return;
  run_program(columns.streaming && streaming_program_ ? *streaming_program_ : program_, columns);
}

}  // namespace blrc
