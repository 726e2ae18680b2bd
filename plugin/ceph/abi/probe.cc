// blrc-ceph-probe [JERASURE [BLRC]]: drives Ceph's own plugin through our declarations. That tries
// what the names of the calls do not show: layouts, results and constants. Then it loads ours.
// Exits with 0 if all fit, and otherwise prints what does not.
//
// It replaces Ceph's registry, and a misfit can crash it, so it must never run inside a daemon.

#include <dlfcn.h>
#include <rados/librados.h>

#include <cstdlib>
#include <iostream>

#include "counters.h"
#include "crush.h"
#include "fit.h"
#include "interface.h"

namespace ceph {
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

[[noreturn]] void fail(const std::string& cause) {
  std::cout << cause << std::endl;
  std::_Exit(1);
}

void expect(bool condition, const std::string& cause) {
  if (!condition) fail(cause);
}

// As a daemon of that version does.
void load(const std::string& path, const std::string& version) {
  void* library = dlopen(path.c_str(), RTLD_NOW);
  if (library == nullptr) fail(dlerror());
  const auto claim = reinterpret_cast<const char* (*)()>(dlsym(library, "__erasure_code_version"));
  const auto start =
      reinterpret_cast<int (*)(const char*, const char*)>(dlsym(library, "__erasure_code_init"));
  if (claim == nullptr || start == nullptr) fail(path + " is no plugin");
  expect(claim() == version, path + " claims to be " + claim());
  expect(start("probed", "") == 0, path + " does not register");
}

std::shared_ptr<ceph::ErasureCodeInterface> two_plus_one() {
  ceph::Profile profile = {{"k", "2"}, {"m", "1"}, {"technique", "reed_sol_van"}};
  std::shared_ptr<ceph::ErasureCodeInterface> code;
  expect(ceph::loaded->factory("", profile, &code, &std::cerr) == 0, "Ceph makes no code");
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
         "Ceph's sets of shards are laid out differently");

  ceph::ShardMap<ceph::bufferlist> encoded(3);
  expect(runs.size() == 2 && runs.has(2) && runs.at(2) == ceph::SubChunks{{0, 1}} &&
             code.encode(rest, object, &encoded) == 0 && encoded.size() == 2 && encoded.has(2) &&
             encoded.at(2).contents_equal(parity),
         "Ceph's maps of shards are laid out differently");

  expect(code.get_supported_optimizations() == ceph::kOptimizations &&
             code.get_optimizations_flags_string() == ceph::kOptimizationNames,
         "Ceph's optimizations are numbered differently");
}
#endif

}  // namespace

int main(int argc, char** argv) try {
  // We do not link unless Ceph exports it.
  [[maybe_unused]] volatile const auto add_rule = &CrushWrapper::add_simple_rule;

  rados_t client = nullptr;  // for its context, through which a plugin logs; it never connects
  expect(rados_create(&client, nullptr) == 0, "librados does not start");
  ceph::global::g_ceph_context = static_cast<ceph::common::CephContext*>(rados_cct(client));

  const std::string stock = argc > 1 ? argv[1] : BLRC_STOCK_PLUGIN;
  const std::string version = blrc::fitting_version(stock);
  load(stock, version);
  const auto code = two_plus_one();
  expect(code->get_chunk_count() == 3 && code->get_data_chunk_count() == 2 &&
             code->get_chunk_size(8192) == 4096 && code->get_chunk_mapping().empty(),
         "Ceph counts its chunks differently");

  ceph::bufferlist object;
  object.append(std::string(4096, 5) + std::string(4096, 3));
  ceph::Chunks chunks;
  expect(code->encode({2}, object, &chunks) == 0 && chunks[2].to_str() == std::string(4096, 5 ^ 3),
         "Ceph's buffers are laid out differently");
#if BLRC_CEPH_RELEASE >= 20
  try_shards(*code, object, chunks[2]);
#endif
  if (argc > 2) load(argv[2], version);
  std::_Exit(0);  // without waiting for the context's threads
} catch (const std::exception& error) {
  fail(error.what());
}
