// The two entry points that Ceph looks up in libec_blrc.so.

#include <dlfcn.h>

#include <cerrno>
#include <filesystem>
#include <memory>

#include "abi/fit.h"
#include "announce.h"
#include "guard.h"

#if BLRC_CEPH_RELEASE >= 20
#include "shard_code.h"
using Instance = blrc::ShardCode;
#else
#include "erasure_code.h"
using Instance = blrc::ErasureCode;
#endif

namespace {

class Plugin final : public ceph::ErasureCodePlugin {
 public:
  int factory(const std::string& /*directory*/, ceph::Profile& profile,
              std::shared_ptr<ceph::ErasureCodeInterface>* instance,
              std::ostream* messages) override {
    return blrc::guarded(messages, [&] {
      blrc::require(instance != nullptr, "null output");
      auto made = std::make_shared<Instance>();
      const int result = made->init(profile, messages);
      if (result == 0) *instance = std::move(made);
      return result;
    });
  }
};

// Ceph loads only a plugin that claims the daemon's exact version. So we claim that of Ceph's own
// plugin beside us, if its interface is ours. Any other claim is refused, and Ceph quotes it.
std::string claimed_version() {
  Dl_info self{};
  dladdr(reinterpret_cast<void*>(&claimed_version), &self);
  try {
    return blrc::fitting_version(
        std::filesystem::path(self.dli_fname).replace_filename("libec_jerasure.so"));
  } catch (const std::runtime_error& misfit) {
    blrc::log_line(misfit.what());  // an OSD of Ceph 20 exits before it has written its log
    return std::string("unfit (blrc " BLRC_VERSION ": ") + misfit.what() + ")";
  }
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier): Ceph chose the names.
extern "C" {

[[gnu::visibility("default")]] const char* __erasure_code_version() {
  try {
    static const std::string version = claimed_version();
    return version.c_str();
  } catch (...) {
    return "out of memory";
  }
}

[[gnu::visibility("default")]] int __erasure_code_init(const char* name,
                                                       const char* /*directory*/) {
  if (name == nullptr) return -EINVAL;
  try {
    auto plugin = std::make_unique<Plugin>();
    const int result = ceph::ErasureCodePluginRegistry::singleton.add(name, plugin.get());
    if (result != 0) return result;
    [[maybe_unused]] const Plugin* owned_by_ceph = plugin.release();
  } catch (...) {
    return -ENOMEM;
  }
  // Ceph unloads a plugin that fails, so nothing may once it has registered.
  blrc::guarded(nullptr, [] {
    blrc::announce_version();
    return 0;
  });
  return 0;
}
}
// NOLINTEND(bugprone-reserved-identifier)
