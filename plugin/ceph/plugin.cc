// The two entry points that Ceph looks up in libec_blrc.so.

#include <cerrno>
#include <memory>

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

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier): Ceph chose the names.
extern "C" {

// Fixed when we are built, so that a daemon of any other release refuses to load us.
[[gnu::visibility("default")]] const char* __erasure_code_version() { return BLRC_CEPH_VERSION; }

[[gnu::visibility("default")]] int __erasure_code_init(const char* name,
                                                       const char* /*directory*/) {
  if (name == nullptr) return -EINVAL;
  try {
    auto plugin = std::make_unique<Plugin>();
    const int result = ceph::ErasureCodePluginRegistry::singleton.add(name, plugin.get());
    if (result == 0) [[maybe_unused]]
      const Plugin* owned_by_ceph = plugin.release();
    return result;
  } catch (...) {
    return -ENOMEM;
  }
}
}
// NOLINTEND(bugprone-reserved-identifier)
