// Times libblrc on bare buffers, beside ISA-L's own call, and writes the medians to a file as JSON.

#include <blrc/blrc.h>
#include <isa-l/erasure_code.h>

#include <algorithm>
#include <chrono>
#include <fstream>
#include <functional>
#include <iostream>
#include <memory>
#include <stdexcept>
#include <vector>

#include "contender.h"
#include "support/bytes.h"
#include "workload.h"

namespace blrc::bench {
namespace {

constexpr size_t kObjectBytes = size_t{1} << 20;
constexpr int kRounds = 101;
constexpr int kCallsPerTurn = 8;

void expect(bool condition) {
  if (!condition) throw std::runtime_error(std::string("a call failed: ") + blrc_error_message());
}

// The data and the parities, each aligned to a cache line.
struct Stripe {
  Stripe(int k, int m) : size((kObjectBytes / k + 255) / 256 * 256), pages((k + m) * (size + 64)) {
    std::ranges::copy(testing::random_bytes(pages.size()), pages.data());
    for (int i = 0; i < k + m; ++i) {
      buffers.push_back(reinterpret_cast<uint8_t*>(pages.data()) + i * (size + 64));
    }
  }

  size_t size;
  Pages pages;
  std::vector<uint8_t*> buffers;
};

struct Job {
  const char* name;
  std::function<void()> call;
  std::vector<double> microseconds{};
};

void take_turns(std::vector<Job>& jobs) {
  for (int round = 0; round < kRounds; ++round) {
    for (Job& job : jobs) {
      job.call();
      const auto start = std::chrono::steady_clock::now();
      for (int call = 0; call < kCallsPerTurn; ++call) job.call();
      const std::chrono::duration<double, std::micro> taken =
          std::chrono::steady_clock::now() - start;
      job.microseconds.push_back(taken.count() / kCallsPerTurn);
    }
  }
}

void measure(const Pair& pair, std::ostream& json) {
  blrc_code* code = nullptr;
  expect(blrc_code_create(&code, pair.k, pair.m, pair.d, pair.groups) == 0);
  const std::unique_ptr<blrc_code, decltype(&blrc_code_destroy)> owner(code, blrc_code_destroy);
  Stripe ours(pair.k, pair.m);
  testing::Bytes garbage = testing::random_bytes(ours.size, 2);
  std::vector<uint8_t*> damaged = ours.buffers;
  damaged[1] = garbage.data();
  int wrong[BLRC_MAX_FRAGMENTS];
  int count = 0;

  const int k = pair.rival_k;
  const int m = pair.d - 1;
  Stripe theirs(k, m);
  testing::Bytes matrix((k + m) * k);
  testing::Bytes tables(32 * k * m);
  gf_gen_cauchy1_matrix(matrix.data(), k + m, k);
  ec_init_tables(k, m, &matrix[k * k], tables.data());

  uint8_t** const all = ours.buffers.data();
  std::vector<Job> jobs = {
      {"encode", [&] { expect(blrc_encode(code, all, all + pair.k, ours.size) == 0); }},
      {"check", [&] { expect(blrc_check(code, all, ours.size, wrong, &count) == 0); }},
      {"locate",
       [&] {
         expect(blrc_check(code, damaged.data(), ours.size, wrong, &count) == BLRC_ERROR_WRONG &&
                count == 1 && wrong[0] == 1);
       }},
      {"rival", [&] {
         ec_encode_data(static_cast<int>(theirs.size), k, m, tables.data(), &theirs.buffers[0],
                        &theirs.buffers[k]);
       }}};
  take_turns(jobs);
  json << R"({"pair":")" << pair.name() << R"(","d":)" << pair.d << R"(,"groups":)" << pair.groups;
  for (Job& job : jobs) {
    std::ranges::sort(job.microseconds);
    json << ",\"" << job.name << "\":" << job.microseconds[kRounds / 2];
  }
  json << "}";
}

void measure_all(const std::vector<Pair>& pairs, std::ostream& json) {
  for (const Pair& pair : pairs) {
    json << (&pair == pairs.data() ? "[" : ",\n");
    measure(pair, json);
  }
  json << "]";
}

}  // namespace
}  // namespace blrc::bench

int main(int argc, char** argv) try {
  using namespace blrc::bench;
  if (argc != 2) {
    std::cerr << "usage: buffers OUTPUT\n";
    return 2;
  }
  std::ofstream json(argv[1]);
  std::vector<Pair> pairs(std::begin(kPairs), std::end(kPairs));
  std::erase_if(pairs, [](const Pair& pair) { return pair.every_backend; });
  json << R"({"pairs":)";
  measure_all(pairs, json);
  return json << "}\n" << std::flush ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << "buffers: " << error.what() << "\n";
  return 1;
}
