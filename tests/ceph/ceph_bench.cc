// Times blrc and Ceph's own plugins through Ceph's plugin interface, and writes the medians as
// JSON.

#include <algorithm>
#include <chrono>
#include <fstream>
#include <functional>
#include <iostream>
#include <stdexcept>
#include <vector>

#include "bench/heap.h"
#include "host.h"

namespace blrc::testing {
namespace {

using ceph::Chunks;

// What "plugin=lrc k=10 m=5 l=3" makes before Ceph 20, whose default inner plugin refuses m=5.
constexpr char kLrc[] =
    "plugin=lrc mapping=DD__DD__DD__DD__DD__ layers=["
    R"(["DDc_DDc_DDc_DDc_DDc_","plugin=jerasure"],)"
    R"(["DDDc________________","plugin=jerasure"],)"
    R"(["____DDDc____________","plugin=jerasure"],)"
    R"(["________DDDc________","plugin=jerasure"],)"
    R"(["____________DDDc____","plugin=jerasure"],)"
    R"(["________________DDDc","plugin=jerasure"]])";

struct Codec {
  const char* name;
  const char* profile;
};

constexpr Codec kCodecs[] = {
    {"blrc 10+10", "plugin=blrc k=10 m=10"},
    {"lrc 10+5 l=3", kLrc},
    {"isa 10+5", "plugin=isa technique=cauchy k=10 m=5"},
    {"jerasure 10+5", "plugin=jerasure technique=reed_sol_van k=10 m=5"},
};
// A stripe of 4 KiB chunks, which is what an OSD codes by default, and a whole object.
constexpr size_t kSizes[] = {10 * size_t{4096}, size_t{1} << 20};
constexpr int kRounds = 61;
constexpr std::chrono::milliseconds kTurn{8};

struct Case {
  const char* job;
  size_t size;
  const char* codec;
  size_t chunks_read;  // 0 for encode
  // Makes some calls, and returns how many.
  std::function<size_t()> run;
  std::vector<double> microseconds = {};
};

void check(bool condition, const Codec& codec, const char* fault) {
  if (!condition) throw std::runtime_error(std::string(codec.name) + ": " + fault);
}

Case encode_case(const Codec& codec, size_t size) {
  const Plugin plugin = load(codec.profile);
  const std::string bytes = random_string(size);
  const ceph::bufferlist object = aligned_list(bytes);

  // Every codec here survives five losses, and needs its parities to do so.
  Chunks survivors = encode_all(*plugin, object);
  const std::set<int> data = data_chunks(*plugin);
  std::for_each_n(data.begin(), 5, [&](int lost) { survivors.erase(lost); });
  ceph::bufferlist decoded;
  check(plugin->decode_concat(survivors, &decoded) == 0 && decoded.to_str().starts_with(bytes),
        codec, "its chunks do not decode to the object");

  return {"encode", size, codec.name, 0, [=, wanted = all_chunks(*plugin)] {
            Chunks chunks;
            check(plugin->encode(wanted, object, &chunks) == 0, codec, "encode failed");
            return 1;
          }};
}

// Rebuilds each chunk in turn, from the chunks that the plugin asks for.
Case repair_case(const Codec& codec, size_t size) {
  const Plugin plugin = load(codec.profile);
  Chunks stored = encode_all(*plugin, aligned_list(random_string(size)));
  for (auto& [index, chunk] : stored) chunk = aligned_list(chunk.to_str());
  const int chunk_size = stored.at(0).length();

  std::vector<std::pair<std::set<int>, Chunks>> repairs;
  size_t most_read = 0;
  for (const auto& [lost, expected] : stored) {
    std::set<int> available = all_chunks(*plugin);
    available.erase(lost);
    ceph::ChunkRanges minimum;
    check(plugin->minimum_to_decode({lost}, available, &minimum) == 0, codec, "cannot repair");
    const auto& [wanted, sources] = repairs.emplace_back(std::set{lost}, only(stored, minimum));
    Chunks rebuilt;
    check(plugin->decode(wanted, sources, &rebuilt, chunk_size) == 0 && rebuilt[lost] == expected,
          codec, "a repair is wrong");
    most_read = std::max(most_read, sources.size());
  }

  return {"repair", size, codec.name, most_read, [=] {
            for (const auto& [wanted, sources] : repairs) {
              Chunks rebuilt;
              check(plugin->decode(wanted, sources, &rebuilt, chunk_size) == 0, codec,
                    "decode failed");
            }
            return repairs.size();
          }};
}

void take_turn(Case& timed) {
  using Clock = std::chrono::steady_clock;
  timed.run();  // the other cases have had the caches
  size_t calls = 0;
  const Clock::time_point start = Clock::now();
  std::chrono::duration<double, std::micro> elapsed{};
  for (; elapsed < kTurn; elapsed = Clock::now() - start) calls += timed.run();
  timed.microseconds.push_back(elapsed.count() / static_cast<double>(calls));
}

void write_json(std::vector<Case>& cases, std::ostream& out) {
  const char* separator = "[\n";
  for (Case& timed : cases) {
    std::ranges::sort(timed.microseconds);
    out << std::exchange(separator, ",\n") << R"(  {"job": ")" << timed.job << R"(", "size": )"
        << timed.size << R"(, "codec": ")" << timed.codec << R"(", "microseconds": )"
        << timed.microseconds[kRounds / 2];
    if (timed.chunks_read != 0) out << R"(, "chunks_read": )" << timed.chunks_read;
    out << "}";
  }
  out << "\n]\n" << std::flush;
}

void benchmark(const std::string& path) {
  std::ofstream out(path);
  if (!out) throw std::runtime_error("cannot create " + path);
  bench::take_out_page_faults_below(16 << 20, 256 << 20);

  std::vector<Case> cases;
  for (const auto make_case : {encode_case, repair_case}) {
    for (size_t size : kSizes) {
      for (const Codec& codec : kCodecs) cases.push_back(make_case(codec, size));
    }
  }
  for (int round = 0; round < kRounds; ++round) std::ranges::for_each(cases, take_turn);
  write_json(cases, out);
  if (!out) throw std::runtime_error("cannot write " + path);
}

}  // namespace
}  // namespace blrc::testing

int main(int argc, char** argv) {
  if (argc != 2) {
    std::cerr << "usage: ceph_bench OUT.json\n";
    return 2;
  }
  try {
    blrc::testing::benchmark(argv[1]);
  } catch (const std::exception& error) {
    std::cerr << "ceph_bench: " << error.what() << '\n';
    return 1;
  }
}
