#include "host.h"

#include <dlfcn.h>
#include <rados/librados.h>

#include <cerrno>
#include <cstring>
#include <mutex>
#include <sstream>
#include <stdexcept>

#include "abi/counters.h"
#include "support/bytes.h"

namespace ceph {
namespace {

std::map<std::string, std::unique_ptr<ErasureCodePlugin>> plugins;

// Ceph's own plugins log through a global context. This one reads no file and never connects.
void make_context() {
  static rados_t cluster = nullptr;
  if (cluster != nullptr) return;
  if (rados_create(&cluster, nullptr) != 0) throw std::runtime_error("rados_create failed");
  global::g_ceph_context = static_cast<common::CephContext*>(rados_cct(cluster));
}

ErasureCodePlugin& find_plugin(const std::string& name, const std::string& directory) {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  if (!plugins.contains(name)) {
    if (name != "blrc") make_context();
    void* library = dlopen((directory + "/libec_" + name + ".so").c_str(), RTLD_NOW);
    if (library == nullptr) throw std::runtime_error(dlerror());
    const auto init =
        reinterpret_cast<int (*)(const char*, const char*)>(dlsym(library, "__erasure_code_init"));
    if (init == nullptr || init(name.c_str(), directory.c_str()) != 0) {
      throw std::runtime_error("plugin " + name + " did not start");
    }
  }
  return *plugins.at(name);
}

}  // namespace

ErasureCodePluginRegistry ErasureCodePluginRegistry::singleton;

int ErasureCodePluginRegistry::add(const std::string& name, ErasureCodePlugin* plugin) {
  if (plugins.contains(name)) return -EEXIST;
  plugins[name].reset(plugin);
  return 0;
}

int ErasureCodePluginRegistry::factory(const std::string& name, const std::string& directory,
                                       Profile& profile,
                                       std::shared_ptr<ErasureCodeInterface>* instance,
                                       std::ostream* messages) {
  return find_plugin(name, directory).factory(directory, profile, instance, messages);
}

}  // namespace ceph

namespace blrc::testing {

ceph::Profile parse_profile(const std::string& text) {
  ceph::Profile profile;
  std::istringstream words(text);
  for (std::string word; words >> word;) {
    const size_t equals = word.find('=');
    profile[word.substr(0, equals)] = word.substr(equals + 1);
  }
  return profile;
}

int call_factory(ceph::Profile& profile, Plugin* instance, std::ostream* messages) {
  static const std::string ours = BLRC_PLUGIN_DIR;
  static const std::string stock = STOCK_PLUGIN_DIR;
  const std::string name = profile.at("plugin");
  return ceph::ErasureCodePluginRegistry::singleton.factory(name, name == "blrc" ? ours : stock,
                                                            profile, instance, messages);
}

Plugin load(const std::string& profile) {
  ceph::Profile parsed = parse_profile(profile);
  Plugin instance;
  std::ostringstream messages;
  if (call_factory(parsed, &instance, &messages) != 0) throw std::runtime_error(messages.str());
  return instance;
}

std::string random_string(size_t size) {
  const Bytes bytes = random_bytes(size, size);
  return {bytes.begin(), bytes.end()};
}

ceph::bufferlist aligned_list(std::string_view bytes) {
  ceph::bufferlist list;
  if (bytes.empty()) return list;
  list.push_back(ceph::buffer::create_page_aligned(bytes.size()));
  std::memcpy(list.c_str(), bytes.data(), bytes.size());
  return list;
}

std::set<int> all_chunks(const ceph::ErasureCodeInterface& plugin) {
  std::set<int> chunks;
  for (unsigned i = 0; i < plugin.get_chunk_count(); ++i) chunks.insert(i);
  return chunks;
}

std::set<int> data_chunks(const ceph::ErasureCodeInterface& plugin) {
  const ceph::ChunkMapping& mapping = plugin.get_chunk_mapping();
  std::set<int> chunks;
  for (unsigned i = 0; i < plugin.get_data_chunk_count(); ++i) {
    chunks.insert(mapping.empty() ? static_cast<int>(i) : static_cast<int>(mapping[i]));
  }
  return chunks;
}

ceph::Chunks encode_all(ceph::ErasureCodeInterface& plugin, const ceph::bufferlist& object) {
  ceph::Chunks chunks;
  if (plugin.encode(all_chunks(plugin), object, &chunks) != 0) {
    throw std::runtime_error("encode failed");
  }
  return chunks;
}

}  // namespace blrc::testing
