#include "profile.h"

#include <algorithm>
#include <charconv>
#include <sstream>
#include <string_view>

#include "code/error.h"
#include "code/select.h"
#include "code/served.h"
#include "fragment/header.h"
#include "layout/layout.h"

namespace blrc {
namespace {

// Linux's CEPH_PG_MAX_SIZE.
constexpr int kKernelMaxChunks = 32;
// It is not stored, so that the profile is the same to a daemon with an earlier plugin.
constexpr char kKernelClients[] = "kernel-clients";

constexpr std::string_view kOwnKeys[] = {"k",     "m",          "d",     "groups",      "format",
                                         "zones", "crush-zone", "order", kKernelClients};
constexpr std::string_view kCephKeys[] = {
    "plugin",     "directory",          "stripe_unit",
    "crush-root", "crush-device-class", "crush-failure-domain"};
// From Ceph 19, its own plugins make a multi-step rule from these, and write 0 for "not used".
constexpr std::string_view kMultiStepKeys[] = {"crush-num-failure-domains",
                                               "crush-osds-per-failure-domain"};

[[noreturn]] void refuse(const std::string& cause) { throw Error(Fault::kInvalidArgument, cause); }

// A misspelt d or groups would otherwise select another code, for the life of the pool.
void check_keys(const ceph::Profile& profile) {
  for (const auto& [key, value] : profile) {
    if (std::ranges::count(kMultiStepKeys, key) != 0) {
      if (value.empty() || value == "0") continue;
      refuse(key + " would put chunks together without regard to the code, which then may not " +
             "survive one failure domain; give blrc-ceph-pool create zones=NUMBER_OF_DOMAINS " +
             "crush-zone=THEIR_TYPE crush-failure-domain=osd instead");
    }
    if (key == kKernelClients && value != "none") refuse(key + " can only be none");
    if (std::ranges::count(kOwnKeys, key) + std::ranges::count(kCephKeys, key) == 0) {
      refuse("unknown profile key '" + key +
             "'; the keys are k, m, d, groups, zones, order, kernel-clients, stripe_unit, "
             "crush-root, crush-zone, "
             "crush-failure-domain and crush-device-class");
    }
  }
}

// As in Ceph's own plugins, an empty value counts as absent. Absent is 0, which means "choose".
int number(const ceph::Profile& profile, const std::string& key) {
  const auto entry = profile.find(key);
  if (entry == profile.end() || entry->second.empty()) return 0;
  const std::string& text = entry->second;
  int value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || value < 0 || value > kMaxChunks) {
    refuse(key + "=" + text + " is not a whole number up to " + std::to_string(kMaxChunks));
  }
  return value;
}

std::string to_text(const std::vector<int>& order) {
  std::string text;
  for (int fragment : order) text += (text.empty() ? "" : ":") + std::to_string(fragment);
  return text;
}

std::vector<int> recorded_order(const std::string& text, const Code& code) {
  std::vector<int> order;
  IndexSet unseen = code.all();
  std::istringstream numbers(text);
  for (int fragment = 0; numbers >> fragment && fragment >= 0 && fragment < code.n();
       numbers.ignore()) {
    order.push_back(fragment);
    unseen.erase(fragment);
  }
  if (!unseen.empty() || std::cmp_not_equal(order.size(), code.n()) || to_text(order) != text) {
    refuse("order=" + text + " does not list each of 0 to " + std::to_string(code.n() - 1) +
           " once, with colons between");
  }
  return order;
}

// CRUSH gives each zone equally many chunks, until they run out.
std::vector<int> zone_sizes(int n, int zones) {
  const int run = (n + zones - 1) / zones;
  std::vector<int> sizes;
  for (int left = n; left > 0; left -= run) sizes.push_back(std::min(left, run));
  if (std::cmp_not_equal(sizes.size(), zones)) {
    refuse("CRUSH would put " + std::to_string(n) + " chunks in only " +
           std::to_string(sizes.size()) + " of " + std::to_string(zones) + " zones; use zones=" +
           std::to_string(sizes.size()) + ", and the pool still spreads over all that there are");
  }
  return sizes;
}

// Its k, m, d and groups, with 0 for those that it leaves open.
Shape profile_request(const ceph::Profile& profile) {
  return {number(profile, "k"), number(profile, "m"), number(profile, "d"),
          number(profile, "groups")};
}

bool has_layout(const ceph::Profile& profile, const Shape& shape) {
  const int zones = number(profile, "zones");
  return zones == 0 ||
         find_layout(select_code(shape), zone_sizes(shape.n(), zones)).zones_survived > 0;
}

}  // namespace

Code profile_code(const ceph::Profile& profile) {
  // First, because a later format may have other keys.
  const auto format = profile.find("format");
  if (format != profile.end() && format->second != "1" && format->second != "2") {
    refuse("the profile has format=" + format->second +
           ", and this plugin knows only format=1 and format=2");
  }
  check_keys(profile);
  const Shape request = profile_request(profile);
  if (request.k == 0 || request.m == 0) {
    refuse("the profile needs k and m, both positive, such as k=10 m=10");
  }
  if (request.n() > kMaxChunks) {
    refuse("k + m is " + std::to_string(request.n()) + ", and a Ceph pool has at most " +
           std::to_string(kMaxChunks) + " chunks, as with k=91 m=34 d=6 groups=25");
  }
  Code code = select_code(request);
  const std::string its_format = std::to_string(format_of(code.shape()));
  if (format != profile.end() && format->second != its_format) {
    refuse("the profile has format=" + format->second + ", but " + code.shape().name() +
           " is stored in format=" + its_format);
  }
  return code;
}

std::vector<int> profile_order(const ceph::Profile& profile, const Code& code) {
  if (!profile.contains("zones") && !profile.contains("order") && !profile.contains("crush-zone")) {
    return {};
  }
  const int zones = number(profile, "zones");
  if (zones < 2) refuse("a profile with zones, crush-zone or order needs zones=2 or more");
  const std::vector<int> sizes = zone_sizes(code.n(), zones);
  if (profile.contains("order")) return recorded_order(profile.at("order"), code);

  const Layout layout = find_layout(code, sizes);
  if (layout.zones_survived == 0) {
    refuse("no layout of " + code.shape().name() + " survives one of " + std::to_string(zones) +
           " zones; blrc choose --zones " + std::to_string(zones) + " lists codes that do");
  }
  std::vector<int> order;
  for (const IndexSet& zone : layout.zones) order.insert(order.end(), zone.begin(), zone.end());
  return order;
}

std::string objection_to(const ceph::Profile& profile, const Shape& shape) {
  using std::to_string;
  if (shape.n() > kKernelMaxChunks && !profile.contains(kKernelClients)) {
    return "a pool of " + to_string(shape.n()) + " chunks can make Linux's own client reject the " +
           "whole OSD map, since that takes at most " + to_string(kKernelMaxChunks) +
           "; if nothing uses this cluster through rbd map or mount -t ceph, add " +
           kKernelClients + "=none";
  }
  const std::optional<Shape> stronger = stronger_for_free(profile_request(profile));
  if (!stronger || !has_layout(profile, *stronger)) return "";
  // blrc/create.py reads "add d=".
  return "the profile needs a distance, since " + beside_stronger(shape, *stronger) +
         "; add d=" + to_string(stronger->d) + " for a new pool, or d=" + to_string(shape.d) +
         " for one that has been using these numbers";
}

ceph::Profile completed_profile(ceph::Profile profile, const Shape& shape,
                                const std::vector<int>& order) {
  profile.erase(kKernelClients);
  if (!order.empty()) {
    profile["order"] = to_text(order);
    if (profile["crush-zone"].empty()) profile["crush-zone"] = "rack";
  }
  profile["k"] = std::to_string(shape.k);
  profile["m"] = std::to_string(shape.m);
  profile["d"] = std::to_string(shape.d);
  profile["groups"] = std::to_string(shape.groups);
  profile["format"] = std::to_string(format_of(shape));
  for (const auto& [key, fallback] :
       {std::pair{"crush-root", "default"}, std::pair{"crush-failure-domain", "host"},
        std::pair{"crush-device-class", ""}}) {
    if (profile[key].empty()) profile[key] = fallback;
  }
  return profile;
}

}  // namespace blrc
