// Times every job for one object size. Each benchmark is one cell of the matrix: the contenders
// take turns in it, and each gets a counter with its median in microseconds. bench.py runs it.

#include <benchmark/benchmark.h>
#include <syslog.h>

#include <algorithm>
#include <barrier>
#include <chrono>
#include <deque>
#include <iostream>
#include <memory>
#include <stdexcept>
#include <string>

#include "contender.h"
#include "heap.h"
#include "kernel/targets.h"
#include "support/bytes.h"
#include "workload.h"

namespace blrc::bench {
namespace {

constexpr size_t kMostColumns = 10;
// For each contender, so that all of them together are far beyond any cache.
constexpr size_t kArena = size_t{64} << 20;
// A turn is one call that is not timed, then as many as take about this long.
constexpr double kTurnMicroseconds = 500;
// A call that takes longer is too large to gain from the one before, and varies little.
constexpr double kLongMicroseconds = 1500;
// One that takes longer still is timed once, but for those of blrc and ISA-L.
constexpr double kVeryLongMicroseconds = 60000;
constexpr size_t kFrontRunners = 4;

struct Options {
  size_t size = 0;
  int rounds = 0;
  std::string only;
};
Options options;

// One such object is beyond the caches.
bool is_huge() { return options.size >= kArena / 2; }

double microseconds_per_call(Workload& workload, int calls, bool check = false) {
  const auto start = std::chrono::steady_clock::now();
  for (int call = 0; call < calls; ++call) workload.run(check);
  std::chrono::duration<double, std::micro> taken = std::chrono::steady_clock::now() - start;
  if (check) taken -= workload.checking();
  return taken.count() / calls;
}

double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return (values[values.size() / 2] + values[(values.size() - 1) / 2]) / 2;
}

// All contenders' encodings of the object, for one code.
struct Field {
  Field(const Pair& pair, std::span<const char> object)
      : name(pair.name()), contenders(create_contenders(pair, options.only)) {
    if (contenders.empty()) throw std::runtime_error("there is no contender " + options.only);
    for (const Contender& contender : contenders) encodings.emplace_back(contender, object);
  }
  ~Field() {
    for (const Contender& contender : contenders) liberasurecode_instance_destroy(contender.desc);
  }

  std::string name;
  std::vector<Contender> contenders;
  std::deque<Encoded> encodings;
};

// Cells run in order of pair, so only the last field is kept.
const Field& field_for(const Pair& pair) {
  static const testing::Bytes object = testing::random_bytes(options.size);
  static std::unique_ptr<Field> field;
  if (!field || field->name != pair.name()) {
    field.reset();
    field = std::make_unique<Field>(
        pair, std::span(reinterpret_cast<const char*>(object.data()), object.size()));
  }
  return *field;
}

class Cell {
 public:
  Cell(const Pair& pair, Job job, bool cold, int threads)
      : pair_(pair), job_(job), cold_(cold), together_(threads) {}

  void run(benchmark::State& state) {
    if (state.thread_index() == 0) field_ = &field_for(pair_);
    together_.arrive_and_wait();
    // The last column is the plain copy.
    const size_t columns = field_->encodings.size() + 1;
    std::deque<Workload> workloads;
    for (size_t column = 0; column < columns; ++column) {
      workloads.emplace_back(field_->encodings[column % (columns - 1)], job_, arena(state, column),
                             column == columns - 1);
    }

    std::vector<std::vector<double>> times(columns);
    for (auto _ : state) {
      for (size_t column = 0; column < columns; ++column) {
        take_turn(state, workloads[column], column, times[column]);
      }
      state.SetIterationTime(times[0].back() / 1e6);
    }

    const auto count = [&](const std::string& name, double value) {
      state.counters[name] = {value, benchmark::Counter::kAvgThreads};
    };
    count("groups", pair_.groups);
    count("copy", median(times.back()));
    for (size_t column = 0; column + 1 < columns; ++column) {
      const Contender& contender = field_->contenders[column];
      count(contender.name, median(times[column]));
      count(contender.name + ":k", contender.k);
      count(contender.name + ":m", contender.m);
      count(contender.name + ":losses", contender.losses);
      count(contender.name + ":given", workloads[column].fragments_given());
      count(contender.name + ":length", field_->encodings[column].length());
    }
  }

 private:
  std::span<char> arena(const benchmark::State& state, size_t column) const {
    static const Pages arenas(kMostColumns * kArena);
    const size_t share = cold_ ? kArena / state.threads() : 0;
    return {arenas.data() + column * kArena + state.thread_index() * share, share};
  }

  void take_turn(const benchmark::State& state, Workload& workload, size_t column,
                 std::vector<double>& times) {
    const bool first_turn = times.empty();
    if (first_turn) {
      together_.arrive_and_wait();
      const double first_call = microseconds_per_call(workload, 1, /*check=*/true);
      // The first call has page faults, but a huge object leaves no time for a better estimate.
      if (state.thread_index() == 0) {
        estimates_[column] = is_huge() ? first_call : microseconds_per_call(workload, 2);
      }
    }
    together_.arrive_and_wait();
    const double estimate = estimates_[column];
    if (estimate > kVeryLongMicroseconds && column >= kFrontRunners && !first_turn) return;
    if (estimate < kLongMicroseconds) workload.run(false);
    times.push_back(
        microseconds_per_call(workload, static_cast<int>(kTurnMicroseconds / estimate) + 1));
    together_.arrive_and_wait();
  }

  Pair pair_;
  Job job_;
  bool cold_;
  std::barrier<> together_;
  const Field* field_ = nullptr;
  double estimates_[kMostColumns] = {};
};

void register_cell(const Pair& pair, Job job, const std::string& kind, int threads) {
  const std::string name =
      pair.name() + "/" + std::string(kJobNames[static_cast<int>(job)]) + "/" + kind;
  const auto cell = std::make_shared<Cell>(pair, job, kind == "cold", threads);
  benchmark::RegisterBenchmark(name.c_str(), [cell](auto& state) { cell->run(state); })
      ->Iterations(options.rounds)
      ->Threads(threads)
      ->UseManualTime()
      ->Unit(benchmark::kMicrosecond);
}

void register_cells() {
  for (const Pair& pair : kPairs) {
    for (size_t job = 0; job < kJobNames.size(); ++job) {
      for (const std::string kind : {"hot", "cold"}) {
        if (is_huge() && kind == "cold") continue;
        for (int threads : {1, 2}) register_cell(pair, static_cast<Job>(job), kind, threads);
      }
    }
  }
  for (const Pair& pair : advised_pairs()) {
    for (Job job : {Job::kEncode, Job::kDecodeMost, Job::kLocalRepair}) {
      register_cell(pair, job, "advised", 1);
    }
  }
}

}  // namespace
}  // namespace blrc::bench

int main(int argc, char** argv) try {
  using namespace blrc::bench;
  benchmark::Initialize(&argc, argv);
  if (argc != 5 && argc != 6) {
    std::cerr << "usage: matrix OBJECT_BYTES ROUNDS best|avx2 default|no-faults [CONTENDER,...] "
                 "[--benchmark_...]\n";
    return 2;
  }
  setlogmask(LOG_UPTO(LOG_CRIT));
  options = {std::stoul(argv[1]), std::stoi(argv[2]), argc == 6 ? argv[5] : ""};
  if (std::string(argv[4]) == "no-faults") take_out_page_faults(options.size);
  if (std::string(argv[3]) == "avx2") limit_to_avx2();
  const int64_t targets = hwy::SupportedTargets() & HWY_TARGETS;
  benchmark::AddCustomContext("target", hwy::TargetName(targets & -targets));
  benchmark::AddCustomContext("isal", loaded_isal());
  benchmark::AddCustomContext("isal_can_avx2", isal_can_be_limited() ? "1" : "0");
  const auto version = [](int byte) {
    return std::to_string(liberasurecode_get_version() >> 8 * byte & 0xff);
  };
  benchmark::AddCustomContext("liberasurecode", version(2) + "." + version(1) + "." + version(0));
  register_cells();
  benchmark::RunSpecifiedBenchmarks();
  return 0;
} catch (const std::exception& error) {
  std::cerr << "matrix: " << error.what() << "\n";
  return 1;
}
