#include "kernel/kernel.h"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>

#include "code/error.h"
#include "kernel/add.h"
#include "kernel/encoder.h"
#include "kernel/pass.h"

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
  for (const Plan::Sum& sum : plan.sums) copies = copies - fragments_of(sum.terms, plan.rows);
  return copies;
}

}  // namespace

class Kernel::Routines {
 public:
  explicit Routines(const Plan& plan);

  void run(const uint8_t* const* in, uint8_t* const* out, size_t begin, size_t end,
           Stores stores) const;
  void run(const uint8_t* const* in, uint8_t* const* out, size_t begin, size_t end, Stores stores,
           Crcs crcs_of, uint32_t* crcs) const;
  bool agrees(const Columns& columns) const;
  bool has_encoder() const { return encoder_ && Encoder::are_built(); }

 private:
  Columns aligned_middle(const Columns& all, Stores stores) const;
  bool run_columns(const Columns& columns) const;
  bool run_rows(const Columns& columns) const;

  Plan plan_;
  Program program_;
  std::optional<Program> streaming_program_;  // unless `program_` will do
  IndexSet plain_copies_;                     // the sources that no sum reads
  std::optional<Encoder> encoder_;
  int first_output_;
};

Kernel::Kernel(Plan plan) : plan_(std::move(plan)), routines_(std::make_shared<Routines>(plan_)) {}

void Kernel::run(const uint8_t* const* in, uint8_t* const* out, size_t begin, size_t end,
                 Stores stores, Crcs crcs_of, uint32_t* crcs) const {
  check_whole_units(begin);
  check_whole_units(end);
  routines_->run(in, out, begin, end, stores, crcs_of, crcs);
}

bool Kernel::agrees(const uint8_t* const* buffers, size_t begin, size_t end) const {
  check_whole_units(begin);
  check_whole_units(end);
  return routines_->agrees(
      {buffers, const_cast<uint8_t* const*>(buffers), begin, end, Sink::kCompare});
}

bool Kernel::has_encoder() const { return routines_->has_encoder(); }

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

Kernel::Routines::Routines(const Plan& plan)
    : plan_(plan),
      program_(compile(plan_, Outputs::kReadable)),
      plain_copies_(plain_copies(plan_)),
      encoder_(Encoder::find(plan_)),
      first_output_(plan_.writes.first()) {
  if (plan_.rows == 1 && plan_.sums.size() > 1) {
    streaming_program_ = compile(plan_, Outputs::kWriteOnly);
  }
}

bool Kernel::Routines::run_rows(const Columns& columns) const {
  const uint8_t* in[kMaxFragments];
  uint8_t* out[kMaxFragments];
  const int rows = plan_.rows;
  for (int i : columns_of(plan_.reads, rows)) in[i] = columns.in[i / rows] + i % rows * kRowBytes;
  for (int i : columns_of(plan_.writes, rows))
    out[i] = columns.out[i / rows] + i % rows * kRowBytes;
  Columns by_column = columns;
  by_column.in = in;
  by_column.out = out;
  return run_program(program_, by_column);
}

bool Kernel::Routines::agrees(const Columns& columns) const {
  Columns lines = columns;
  Columns rest = columns;
  lines.end = rest.begin = columns.end - (columns.end - columns.begin) % kCacheLine;
  return run_columns(lines) && (rest.begin == rest.end || run_columns(rest));
}

// Payloads start 80 bytes into a fragment. The first and last lines are done whole and overlap the
// aligned middle, which is quicker than doing their odd bytes.
void Kernel::Routines::run(const uint8_t* const* in, uint8_t* const* out, size_t begin, size_t end,
                           Stores stores) const {
  if (begin == end || plan_.writes.empty()) return;
  // The rows of a folded code lie where they do, so its stores cannot be aligned.
  if (end - begin < kWorthAligning || plan_.rows > 1)
    return void(run_columns({in, out, begin, end}));
  const Columns middle = aligned_middle({in, out, begin, end}, stores);
  if (middle.begin != begin) run_columns({in, out, begin, begin + kCacheLine});
  run_columns(middle);
  if (middle.end != end) run_columns({in, out, end - kCacheLine, end});
}

void Kernel::Routines::run(const uint8_t* const* in, uint8_t* const* out, size_t begin, size_t end,
                           Stores stores, Crcs crcs_of, uint32_t* crcs) const {
  if (crcs_of == Crcs::kNone) return run(in, out, begin, end, stores);
  const IndexSet& indexes = crcs_of == Crcs::kOfReads ? plan_.reads : plan_.writes;
  const uint8_t* const* const buffers = crcs_of == Crcs::kOfReads ? in : out;
  if (crcs_of == Crcs::kOfOutput) stores = Stores::kCached;  // it is read back
  if (end - begin < kWorthFolding || plan_.writes.empty() || !can_fold() ||
      (plan_.rows > 1 && crcs_of == Crcs::kOfOutput)) {
    for (size_t from = begin; from < end; from += kCrcTile) {
      const size_t to = std::min(from + kCrcTile, end);
      run(in, out, from, to, stores);
      for (int i : indexes) crcs[i] = extend_crc(crcs[i], buffers[i] + from, to - from);
    }
    return;
  }

  // A fold starts from a line that is already there.
  const size_t unit = plan_.rows * kCacheLine;
  Columns middle{in, out, begin + unit, end - (end - begin) % unit};
  if (end - begin >= kWorthAligning && plan_.rows == 1) {
    middle = aligned_middle({in, out, middle.begin, end}, stores);
  }
  Fold folds[kMaxFragments];
  middle.crcs_of = crcs_of;
  middle.folds = folds;

  run_columns({in, out, begin, begin + (middle.begin - begin > unit ? 2 : 1) * unit});
  for (int i : indexes) folds[i].start(crcs[i], buffers[i] + begin, middle.begin - begin);
  run_columns(middle);
  if (middle.end != end) run_columns({in, out, end - kCacheLine, end});
  for (int i : indexes) crcs[i] = folds[i].finish(buffers[i] + middle.end, end - middle.end);
}

Columns Kernel::Routines::aligned_middle(const Columns& all, Stores stores) const {
  const uint8_t* const first = all.out[first_output_];
  Columns middle = all;
  middle.begin += (kCacheLine - misalignment(first + all.begin)) % kCacheLine;
  middle.end -= misalignment(first + all.end);
  const bool alike = std::all_of(plan_.writes.begin(), plan_.writes.end(), [&](int index) {
    return stores == Stores::kStreaming && misalignment(all.out[index]) == misalignment(first);
  });
  middle.sink = alike ? Sink::kStream : Sink::kStore;
  return middle;
}

bool Kernel::Routines::run_columns(const Columns& columns) const {
  if (encoder_ && columns.sink != Sink::kStream && columns.crcs_of != Crcs::kOfOutput &&
      (columns.end - columns.begin) % kCacheLine == 0 && Encoder::are_built()) {
    return encoder_->run(columns);
  }
  // One buffer at a time is quicker than any interleaving.
  for (int index : plain_copies_) run_copy(index, columns);
  if (plan_.sums.empty()) return true;
  if (plan_.rows > 1) return run_rows(columns);
  // A step that runs late stores part of its sum first, which a comparison cannot.
  const bool write_only =
      columns.sink == Sink::kStream || (columns.sink == Sink::kCompare && program_.has_late_steps);
  return run_program(write_only && streaming_program_ ? *streaming_program_ : program_, columns);
}

}  // namespace blrc
