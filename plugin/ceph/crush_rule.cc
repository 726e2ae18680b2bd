#include "crush_rule.h"

#include "abi/crush.h"
#include "guard.h"

namespace blrc {
namespace {

constexpr int kErasurePool = 3;

#if BLRC_CEPH_RELEASE < 17
// A rule also states the pool sizes that it serves, and a new one serves 3 to 20.
constexpr int kLeastSize = 3;
constexpr int kGreatestSize = 20;

// No exported call sets that, so we change the byte in the map's stored form, which is stable.
void serve_size(CrushWrapper& crush, int id, int chunks) {
  if (chunks <= kGreatestSize) return;
  ceph::bufferlist encoded;
  crush.encode(encoded, ~uint64_t{0});
  std::string map = encoded.to_str();

  // The rule's id, kind and sizes, then its first step: "set_chooseleaf_tries 5".
  const std::string start = {
      static_cast<char>(id), kErasurePool, kLeastSize, kGreatestSize, 9, 0, 0, 0, 5, 0, 0, 0};
  const size_t at = map.find(start);
  require(at != std::string::npos && at == map.rfind(start),
          "this Ceph stores its CRUSH rules in an unknown way");
  map[at + 3] = static_cast<char>(chunks);

  encoded.clear();
  encoded.append(map);
  auto reader = encoded.cbegin();
  crush.decode(reader);
}
#else
void serve_size(CrushWrapper& /*crush*/, int /*id*/, int /*chunks*/) {}
#endif

}  // namespace

int add_crush_rule(CrushWrapper& crush, const std::string& name, const ceph::Profile& profile,
                   int chunks, std::ostream* messages) {
  // No exported call makes a rule of several steps, and any other would ignore the zones.
  require(!profile.contains("zones"),
          "a profile with zones needs the rule that blrc-ceph-pool makes");
  const int id =
      crush.add_simple_rule(name, profile.at("crush-root"), profile.at("crush-failure-domain"),
#if BLRC_CEPH_RELEASE >= 19
                            0,  // as many domains as the pool has chunks
#endif
                            profile.at("crush-device-class"), "indep", kErasurePool, messages);
  if (id >= 0) serve_size(crush, id, chunks);
  return id;
}

}  // namespace blrc
