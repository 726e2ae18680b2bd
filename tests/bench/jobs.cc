// Races libblrc in each of its jobs, and prints a line of JSON for each case. The contenders take
// turns, and each gets the median of its nanoseconds for one fragment's work.

#include <algorithm>
#include <chrono>
#include <cstring>
#include <iostream>
#include <map>
#include <regex>
#include <stdexcept>
#include <string>
#include <utility>

#include "coders.h"
#include "support/bytes.h"
#include "workload.h"

namespace blrc::bench {
namespace {

constexpr Pair kRaces[] = {{10, 5, 4, 3, 6},  {12, 6, 5, 3, 8},  {15, 6, 5, 3, 10},
                           {28, 7, 5, 4, 16}, {16, 8, 6, 4, 10}, {20, 10, 7, 5, 12},
                           {10, 10, 6, 5, 5}};
// These race only in the cache, and only in an encode and a rebuild of the most losses.
constexpr size_t kRandomCodes = 60;

struct Setting {
  size_t size;
  bool cached;
};
constexpr Setting kSettings[] = {{4096, true}, {65536, true}, {65536, false}, {1 << 20, false}};

// Far beyond any cache, even if a job touches a tenth of each stripe.
constexpr size_t kMemory = size_t{2} << 30;
constexpr size_t kPage = 4096;
// Staggered buffers lie this much further apart, so that they fall into different cache sets.
constexpr size_t kStagger = 320;
constexpr double kTurnNanoseconds = 300'000;

// Stripes in memory that has been written, so that it is neither shared nor faults.
class Stripes {
 public:
  // The same each time if it is to be cached, and otherwise the one that was used longest ago.
  Buffers next(int n, const Setting& setting, bool aligned) {
    const size_t pitch = setting.size + (aligned ? 0 : kStagger);
    const size_t bytes = ((n + kExtraBuffers) * pitch + kPage - 1) / kPage * kPage;
    if (!setting.cached && !std::exchange(is_written_, true)) {
      std::fill_n(memory_.data(), kMemory, 1);
    }
    if (setting.cached || at_ + bytes > kMemory) at_ = 0;
    for (int i = 0; i < n + kExtraBuffers; ++i) {
      buffers_[i] = reinterpret_cast<uint8_t*>(memory_.data()) + at_ + i * pitch;
    }
    at_ += bytes;
    return buffers_;
  }

  // Zeros stay zeros whatever is coded, so the CRCs of every stripe are then known.
  void clear(const Setting& setting) {
    std::fill_n(memory_.data(),
                setting.cached ? std::size(buffers_) * (setting.size + kPage) : kMemory, 0);
  }

 private:
  Pages memory_{kMemory};
  bool is_written_ = false;
  size_t at_ = 0;
  uint8_t* buffers_[64 + kExtraBuffers];
};

void take_crcs(const Coder& coder, Buffers all, size_t size) {
  for (int i = 0; coder.crcs && i < coder.n; ++i) (*coder.crcs)[i] = crc32c(all[i], size);
}

// Whether the job writes what the contender's own encoding of the stripe holds.
void check_bytes(const Coder& coder, BareJob job, Buffers all, size_t size) {
  const testing::Bytes noise = testing::random_bytes(size + coder.n);
  for (int i = 0; i <= coder.n; ++i) std::copy_n(&noise[i], size, all[i]);
  for (int i = 1; job == BareJob::kOneParity && i < coder.k; ++i) std::fill_n(all[i], size, 0);
  const auto change = [&] {
    if (coder.updated >= 0) std::swap(all[coder.updated], all[coder.n]);
  };
  change();
  coder.encode(all, size);
  std::vector<testing::Bytes> right;
  for (int i : coder.outputs) {
    right.emplace_back(all[i], all[i] + size);
    std::fill_n(all[i], size, 0);
  }
  change();
  if (coder.updated >= 0) coder.encode(all, size);
  take_crcs(coder, all, size);
  coder.run(all, size);
  for (size_t i = 0; i < right.size(); ++i) {
    if (std::memcmp(right[i].data(), all[coder.outputs[i]], size) != 0 ||
        (coder.crcs && (*coder.crcs)[coder.outputs[i]] != crc32c(right[i].data(), size))) {
      throw std::runtime_error(std::string(coder.name) + " gives wrong bytes");
    }
  }
}

void race(const std::vector<Coder>& coders, BareJob job, Stripes& stripes, const Setting& setting,
          bool aligned, int rounds) {
  std::vector<std::vector<double>> times(coders.size());
  const auto turn = [&](const Coder& coder, int calls) {
    Buffers all = stripes.next(coder.n, setting, aligned);
    coder.run(all, setting.size);
    const auto start = std::chrono::steady_clock::now();
    for (int call = 0; call < calls; ++call) {
      coder.run(setting.cached ? all : stripes.next(coder.n, setting, aligned), setting.size);
    }
    const std::chrono::duration<double, std::nano> taken = std::chrono::steady_clock::now() - start;
    return taken.count() / calls;
  };
  for (const Coder& coder : coders) {
    if (coder.encode)
      check_bytes(coder, job, stripes.next(coder.n, setting, aligned), setting.size);
  }
  if (coders[0].crcs && job != BareJob::kEncode) {
    stripes.clear(setting);
    take_crcs(coders[0], stripes.next(coders[0].n, setting, aligned), setting.size);
  }
  const int calls = static_cast<int>(kTurnNanoseconds / turn(coders[1], 2)) + 1;
  for (int round = 0; round < rounds; ++round) {
    // Each pays for writing back what the one before it stored, so they take turns in both orders.
    for (size_t place = 0; place < coders.size(); ++place) {
      const size_t i = round % 2 == 0 ? place : coders.size() - 1 - place;
      times[i].push_back(turn(coders[i], calls));
    }
  }
  std::map<std::string_view, std::pair<double, double>> best;  // of each contender's ways
  for (size_t i = 0; i < coders.size(); ++i) {
    std::ranges::sort(times[i]);
    const double work = coders[i].work;
    const std::pair figures(times[i][rounds / 2] / work, coders[i].touches / work);
    auto& so_far = best.try_emplace(coders[i].name, figures).first->second;
    so_far = std::min(so_far, figures);
  }
  for (const auto& [name, figures] : best) {
    std::cout << ",\"" << name << R"(":{"nanoseconds":)" << figures.first << R"(,"touches":)"
              << figures.second << "}";
  }
}

void race_all(int rounds, const std::regex& only) {
  Stripes stripes;
  const auto race_pair = [&](const Pair& pair, const NamedJob& named, bool is_random) {
    const std::vector<Coder> coders = coders_for(pair, named);
    for (const bool aligned : {true, false}) {
      for (const Setting& setting : kSettings) {
        const std::string name = pair.name() + "/" + std::string(named.name) +
                                 (aligned ? "/aligned/" : "/staggered/") +
                                 std::to_string(setting.size) +
                                 (is_random        ? "/random"
                                  : setting.cached ? "/cache"
                                                   : "/memory");
        if ((is_random && !setting.cached) || !std::regex_search(name, only)) continue;
        std::cout << R"({"name":")" << name << R"(","isal_file":")" << loaded_isal() << '"';
        race(coders, named.job, stripes, setting, aligned, rounds);
        std::cout << "}\n";
      }
    }
  };
  for (const NamedJob& named : kBareJobs) {
    for (const Pair& pair : kRaces) race_pair(pair, named, false);
  }
  for (const Pair& pair : random_pairs(kRandomCodes)) {
    race_pair(pair, {"encode", BareJob::kEncode}, true);
    race_pair(pair, {"most_losses", BareJob::kMostLosses}, true);
  }
}

}  // namespace
}  // namespace blrc::bench

int main(int argc, char** argv) try {
  if (argc != 3) {
    std::cerr << "usage: jobs ROUNDS REGEX\n";
    return 2;
  }
  blrc::bench::race_all(std::stoi(argv[1]), std::regex(argv[2]));
  return std::cout.flush() ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << "jobs: " << error.what() << "\n";
  return 1;
}
