// Two things that the matrix does not show: very large objects, and the cost of an instance.

#include <benchmark/benchmark.h>
#include <blrc/erasurecode.h>
#include <malloc.h>

#include <algorithm>
#include <chrono>
#include <cstring>
#include <fstream>
#include <stdexcept>
#include <string>

#include "code/served.h"
#include "contender.h"
#include "heap.h"
#include "workload.h"

namespace blrc::bench {
namespace {

double status_mebibytes(const std::string& field) {
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word;) {
    if (word == field && status >> word) return std::stod(word) / 1024;
  }
  return 0;
}

void large_object(benchmark::State& state, Job job) {
  const size_t size = state.range(0) << 20;
  take_out_page_faults(size);
  const Pages object(size);
  for (size_t i = 0; i < size; ++i) object.data()[i] = static_cast<char>(i * i >> 9);
  const auto create = [] { return create_contenders({10, 10, 6, 5, 10}, "blrc")[0]; };
  Contender ours = create();
  const Encoded encoded(ours, {object.data(), size});
  liberasurecode_instance_destroy(ours.desc);  // or the stripe that it keeps would not show
  ours = create();
  Workload workload(encoded, job, {}, false);

  malloc_trim(0);                                 // or memory that a call reuses would not show
  std::ofstream("/proc/self/clear_refs") << "5";  // restarts the peak
  const double before = status_mebibytes("VmRSS:");
  workload.run(true);
  for (auto _ : state) workload.run(false);
  const size_t result = job == Job::kEncode        ? ours.n() * encoded.length()
                        : job == Job::kLocalRepair ? 0
                                                   : size;
  state.counters["extra_mebibytes"] =
      status_mebibytes("VmHWM:") - before - static_cast<double>(result) / (1 << 20);
  liberasurecode_instance_destroy(ours.desc);
}

void sizes(benchmark::internal::Benchmark* runs) {
  runs->Arg(64)->Arg(640)->Iterations(5)->UseRealTime()->Unit(benchmark::kMillisecond);
}
BENCHMARK_CAPTURE(large_object, encode, Job::kEncode)->Apply(sizes);
BENCHMARK_CAPTURE(large_object, decode_most, Job::kDecodeMost)->Apply(sizes);
BENCHMARK_CAPTURE(large_object, local_repair, Job::kLocalRepair)->Apply(sizes);

double microseconds_to_create(const Shape& shape) {
  ec_args args{};
  args.k = shape.k;
  args.m = shape.m;
  args.hd = shape.d;
  std::memcpy(&args.priv_args1, &shape.groups, sizeof shape.groups);
  const auto start = std::chrono::steady_clock::now();
  const int desc = liberasurecode_instance_create(EC_BACKEND_BINARY_LRC, &args);
  const std::chrono::duration<double, std::micro> taken = std::chrono::steady_clock::now() - start;
  if (liberasurecode_instance_destroy(desc) != 0) throw std::runtime_error(blrc_last_error());
  return taken.count();
}

void create_instance(benchmark::State& state) {
  for (auto _ : state) {
    double slowest = 0;
    for (const CatalogueEntry& entry : codes_up_to(64)) {
      double times[3];
      for (double& time : times) time = microseconds_to_create(entry.shape);
      std::sort(times, times + 3);
      slowest = std::max(slowest, times[1]);
    }
    state.counters["slowest_microseconds"] = slowest;
  }
}
BENCHMARK(create_instance)->Iterations(1);

}  // namespace
}  // namespace blrc::bench

BENCHMARK_MAIN();
