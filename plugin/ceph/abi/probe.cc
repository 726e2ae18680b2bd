// Drives Ceph's own jerasure plugin, at BLRC_STOCK_PLUGIN, through our declarations. That tries
// what the names of the calls do not show: layouts, results and constants. Exits with 0 if all fit.

#include <dlfcn.h>
#include <rados/librados.h>

#include <cstdio>
#include <cstdlib>
#include <iostream>

#include "crush.h"
#include "interface.h"

namespace ceph {
namespace global {
extern void* g_ceph_context;
}

namespace {
ErasureCodePlugin* loaded = nullptr;
}

ErasureCodePluginRegistry ErasureCodePluginRegistry::singleton;

int ErasureCodePluginRegistry::add(const std::string& /*name*/, ErasureCodePlugin* plugin) {
  loaded = plugin;
  return 0;
}

}  // namespace ceph

namespace {

void expect(bool condition, const char* what) {
  if (condition) return;
  std::printf("%s", what);
  std::fflush(stdout);
  std::_Exit(1);
}

std::shared_ptr<ceph::ErasureCodeInterface> two_plus_one() {
  rados_t client = nullptr;  // for its context, through which the plugin logs; it never connects
  expect(rados_create(&client, nullptr) == 0, "librados does not start");
  ceph::global::g_ceph_context = rados_cct(client);

  void* library = dlopen(BLRC_STOCK_PLUGIN, RTLD_NOW);
  expect(library != nullptr, "it does not load");
  const auto start =
      reinterpret_cast<int (*)(const char*, const char*)>(dlsym(library, "__erasure_code_init"));
  expect(start != nullptr && start("jerasure", "") == 0, "it does not register");

  ceph::Profile profile = {{"k", "2"}, {"m", "1"}, {"technique", "reed_sol_van"}};
  std::shared_ptr<ceph::ErasureCodeInterface> code;
  expect(ceph::loaded->factory("", profile, &code, &std::cerr) == 0, "it makes no code");
  return code;
}

#if BLRC_CEPH_RELEASE >= 20
void try_shards(ceph::ErasureCodeInterface& code, const ceph::bufferlist& object,
                const ceph::bufferlist& parity) {
  ceph::ShardSet first;
  ceph::ShardSet rest;
  first.set(0, true);
  for (int shard : {1, 2}) rest.set(shard, true);

  ceph::ShardSet minimum;
  ceph::ShardMap<ceph::SubChunks> runs(3);
  expect(code.minimum_to_decode(first, rest, minimum, &runs) == 0 && !minimum.has(0) &&
             minimum.has(1) && minimum.has(2),
         "its sets of shards are laid out differently");

  ceph::ShardMap<ceph::bufferlist> encoded(3);
  expect(runs.size() == 2 && runs.has(2) && runs.at(2) == ceph::SubChunks{{0, 1}} &&
             code.encode(rest, object, &encoded) == 0 && encoded.size() == 2 && encoded.has(2) &&
             encoded.at(2).contents_equal(parity),
         "its maps of shards are laid out differently");

  expect(code.get_supported_optimizations() == ceph::kOptimizations &&
             code.get_optimizations_flags_string() == ceph::kOptimizationNames,
         "its optimizations are numbered differently");
}
#endif

}  // namespace

int main() {
  // We do not link unless Ceph exports it.
  [[maybe_unused]] volatile const auto add_rule = &CrushWrapper::add_simple_rule;

  const auto code = two_plus_one();
  expect(code->get_chunk_count() == 3 && code->get_data_chunk_count() == 2 &&
             code->get_chunk_size(8192) == 4096 && code->get_chunk_mapping().empty(),
         "it counts its chunks differently");

  ceph::bufferlist object;
  object.append(std::string(4096, 5) + std::string(4096, 3));
  ceph::Chunks chunks;
  expect(code->encode({2}, object, &chunks) == 0 && chunks[2].to_str() == std::string(4096, 5 ^ 3),
         "its buffers are laid out differently");
#if BLRC_CEPH_RELEASE >= 20
  try_shards(*code, object, chunks[2]);
#endif
  std::_Exit(0);  // without waiting for the context's threads
}
