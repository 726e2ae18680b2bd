// Times every job for one object size. Each benchmark is one cell of the matrix: the contenders
// take turns in it, and each gets a counter with its median in microseconds. bench.py runs it.

#include <benchmark/benchmark.h>
#include <hwy/targets.h>
#include <syslog.h>

#include <algorithm>
#include <barrier>
#include <chrono>
#include <deque>
#include <iostream>
#include <memory>
#include <string>

#include "contender.h"
#include "heap.h"
#include "support/bytes.h"
#include "workload.h"

namespace blrc::bench {
namespace {

constexpr std::pair<int, int> kCodes[] = {{7, 9}, {10, 10}, {11, 13}, {14, 11}, {11, 5}};
// For each contender, so that all of them together are far beyond any cache.
constexpr size_t kArena = size_t{64} << 20;
// A turn is one call that is not timed, then as many as take about this long.
constexpr double kTurnMicroseconds = 500;
// A call that takes longer is too large to gain from the one before, and varies little.
constexpr double kLongMicroseconds = 1500;
// One that takes longer still is timed once.
constexpr double kVeryLongMicroseconds = 60000;
// The first columns, blrc and ISA-L.
constexpr size_t kFrontRunners = 2;

struct Options {
  size_t size = 0;
  int rounds = 0;
  bool no_faults = false;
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
  Field(std::pair<int, int> code, ec_checksum_type_t checksum, std::span<const char> object)
      : key(code, checksum), contenders(create_contenders(code.first, code.second, checksum)) {
    for (const Contender& contender : contenders) encodings.emplace_back(contender, object);
  }
  ~Field() {
    for (const Contender& contender : contenders) liberasurecode_instance_destroy(contender.desc);
  }

  std::pair<std::pair<int, int>, ec_checksum_type_t> key;
  std::vector<Contender> contenders;
  std::deque<Encoded> encodings;
};

// Cells run in order of code, so only the last field is kept.
const Field& field_for(std::pair<int, int> code, Job job) {
  static const testing::Bytes object = testing::random_bytes(options.size);
  static std::unique_ptr<Field> field;
  const ec_checksum_type_t checksum = job == Job::kEncodeCrc ? CHKSUM_CRC32 : CHKSUM_NONE;
  if (!field || field->key != std::pair(code, checksum)) {
    field.reset();
    field = std::make_unique<Field>(
        code, checksum, std::span(reinterpret_cast<const char*>(object.data()), object.size()));
  }
  return *field;
}

class Cell {
 public:
  Cell(std::pair<int, int> code, Job job, bool cold, int threads)
      : code_(code), job_(job), cold_(cold), together_(threads) {}

  void run(benchmark::State& state) {
    if (state.thread_index() == 0) field_ = &field_for(code_, job_);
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
    count("copy", median(times.back()));
    for (size_t column = 0; column + 1 < columns; ++column) {
      const Contender& contender = field_->contenders[column];
      count(contender.name, median(times[column]));
      count(contender.name + ":m", contender.m);
      count(contender.name + ":losses", contender.losses);
      count(contender.name + ":given", workloads[column].fragments_given());
      count(contender.name + ":length", field_->encodings[column].length());
    }
  }

 private:
  std::span<char> arena(const benchmark::State& state, size_t column) const {
    static const Pages arenas(8 * kArena);
    const size_t share = cold_ ? kArena / state.threads() : 0;
    return {arenas.data() + column * kArena + state.thread_index() * share, share};
  }

  void take_turn(const benchmark::State& state, Workload& workload, size_t column,
                 std::vector<double>& times) {
    const bool first_turn = times.empty();
    double first_call = 0;
    if (first_turn) {
      together_.arrive_and_wait();
      first_call = microseconds_per_call(workload, 1, /*check=*/true);
      // The first call has page faults, but a huge object leaves no time for a better estimate.
      if (state.thread_index() == 0) {
        estimates_[column] = is_huge() ? first_call : microseconds_per_call(workload, 2);
      }
    }
    together_.arrive_and_wait();
    const double estimate = estimates_[column];
    if (estimate > kVeryLongMicroseconds) {
      if (!first_turn) return;
      // Every call has faults then, but the first one's cost more: it must not decide a close race.
      if (!options.no_faults && column >= kFrontRunners) return times.push_back(first_call);
    }
    if (estimate < kLongMicroseconds) workload.run(false);
    times.push_back(
        microseconds_per_call(workload, static_cast<int>(kTurnMicroseconds / estimate) + 1));
    together_.arrive_and_wait();
  }

  std::pair<int, int> code_;
  Job job_;
  bool cold_;
  std::barrier<> together_;
  const Field* field_ = nullptr;
  double estimates_[8] = {};
};

std::string name_of(std::pair<int, int> code) {
  const Field probe(code, CHKSUM_NONE, "x");
  blrc_code_info info{};
  blrc_get_code_info(probe.contenders[0].desc, &info);
  return "[" + std::to_string(info.n) + "," + std::to_string(info.k) + "," +
         std::to_string(info.d) + ";" + std::to_string(info.r) + "]";
}

void register_cells(std::pair<int, int> code) {
  const std::string prefix = name_of(code) + "/";
  for (Job job : {Job::kEncodeCrc, Job::kEncode, Job::kDecode0, Job::kDecode1, Job::kDecodeMost,
                  Job::kLocalRepair, Job::kGlobalRepair}) {
    for (const bool cold : {false, true}) {
      if (is_huge() && (cold || job == Job::kEncodeCrc)) continue;
      const std::string name =
          prefix + std::string(kJobNames[static_cast<int>(job)]) + (cold ? "/cold" : "/hot");
      for (int threads : {1, 2}) {
        const auto cell = std::make_shared<Cell>(code, job, cold, threads);
        benchmark::RegisterBenchmark(name.c_str(), [cell](auto& state) { cell->run(state); })
            ->Iterations(options.rounds)
            ->Threads(threads)
            ->UseManualTime()
            ->Unit(benchmark::kMicrosecond);
      }
    }
  }
}

}  // namespace
}  // namespace blrc::bench

int main(int argc, char** argv) try {
  using namespace blrc::bench;
  benchmark::Initialize(&argc, argv);
  if (argc != 5) {
    std::cerr
        << "usage: matrix OBJECT_BYTES ROUNDS best|avx2 default|no-faults [--benchmark_...]\n";
    return 2;
  }
  setlogmask(LOG_UPTO(LOG_CRIT));
  options = {std::stoul(argv[1]), std::stoi(argv[2]), std::string(argv[4]) == "no-faults"};
  if (options.no_faults) take_out_page_faults(options.size);
  if (std::string(argv[3]) == "avx2") limit_to_avx2();
  const int64_t targets = hwy::SupportedTargets() & HWY_TARGETS;
  benchmark::AddCustomContext("target", hwy::TargetName(targets & -targets));
  benchmark::AddCustomContext("isal", loaded_isal());
  benchmark::AddCustomContext("isal_can_avx2", isal_can_be_limited() ? "1" : "0");
  benchmark::AddCustomContext("liberasurecode", std::to_string(liberasurecode_get_version()));
  for (const auto& code : kCodes) register_cells(code);
  benchmark::RunSpecifiedBenchmarks();
  return 0;
} catch (const std::exception& error) {
  std::cerr << "matrix: " << error.what() << "\n";
  return 1;
}
