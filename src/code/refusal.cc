#include "code/refusal.h"

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <tuple>
#include <vector>

#include "code/bound.h"
#include "code/catalogue.h"
#include "code/long_codes.h"
#include "code/served.h"
#include "code/shorten.h"

namespace blrc {
namespace {

using std::to_string;

std::string arguments(const Shape& shape) {
  return "k=" + to_string(shape.k) + " m=" + to_string(shape.m) +
         (shape.d == 0 ? "" : " d=" + to_string(shape.d)) +
         (shape.groups == 0 ? "" : " groups=" + to_string(shape.groups));
}

bool could_be_folded(const Shape& request) {
  return request.n() <= kMaxWideFragments && request.d <= kMaxFoldedDistance;
}

// What is wrong with the numbers whatever codes exist; empty if nothing.
std::string out_of_range(const Shape& request) {
  if (request.k < 1 || request.m < 1) return "k and m must be positive";
  if (const int64_t n = int64_t{request.k} + request.m; n > kMaxFragments) {
    return "k + m = " + to_string(n) + " is over the limit of " + to_string(kMaxFragments) +
           " fragments";
  }
  if (request.d != 0 && (request.d < kMinFoldedDistance || request.d > kMaxDistance)) {
    return "d must be from " + to_string(kMinFoldedDistance) + " to " + to_string(kMaxDistance);
  }
  if (request.d % 2 != 0 && !could_be_folded(request)) {
    return "d must be even, except in a folded code, which has d <= " +
           to_string(kMaxFoldedDistance) + " and at most " + to_string(kMaxWideFragments) +
           " fragments";
  }
  if (request.groups != 0 && request.groups < 2) return "there must be at least two groups";
  if (request.groups > request.n() / 2) return "every group needs at least two fragments";
  return "";
}

std::string cause(const Shape& request) {
  if (std::string text = out_of_range(request); !text.empty()) return text;
  const int n = request.n();
  const bool folded = could_be_folded(request);
  const int d = std::max(request.d, folded ? kMinFoldedDistance : 4);

  // Of the group counts that the request allows, those with r < k, and the best bound among them.
  int bound = -1;
  for (int groups = 2; groups <= n / 2; ++groups) {
    if (request.groups != 0 && request.groups != groups) continue;
    if (Shape{request.k, request.m, d, groups}.r() >= request.k) continue;
    if (d % 2 == 0) bound = std::max(bound, dimension_bound(n, d, groups));
    if (folded) bound = std::max({bound, n - groups - d + 2, 0});
  }
  if (bound < 0 && n >= 4) {
    return "a repair would read r >= k fragments, which saves nothing over Reed-Solomon";
  }
  if (bound < request.k) {
    return "too few parities: at d=" + to_string(d) + ", " + to_string(n) + " fragments in " +
           (request.groups == 0 ? "two or more" : to_string(request.groups)) +
           " groups with r < k hold at most k=" + to_string(std::max(bound, 0));
  }
  if (request.d % 2 != 0) {
    return "an odd d takes a folded code, with m = groups + d - 2 or one more, and the catalogue "
           "has no such code";
  }
  if (n <= kMaxCatalogueFragments) return "the catalogue has no such code";
  if (request.d == 0 || request.groups == 0) {
    return "no folded code fits, and for any other above " + to_string(kMaxCatalogueFragments) +
           " fragments, both d and groups must be given";
  }
  return "no served code has this shape, or shortens to it";
}

// Long codes of about the request's length, with its d and group count where it has them.
void add_long_codes(const Shape& request, std::vector<CatalogueEntry>& entries) {
  const auto wanted =
      static_cast<int>(std::clamp<int64_t>(int64_t{request.k} + request.m, 0, kMaxFragments));
  if (wanted <= kMaxCatalogueFragments) return;
  const int lowest_d = std::clamp(request.d, 4, kMaxDistance) / 2 * 2;
  const int highest_d = request.d == 0 ? 8 : lowest_d + 2 * std::abs(request.d % 2);
  for (const std::vector<CatalogueEntry>& more :
       {wide_codes(), extended_codes(), codes_with(request.k, request.m, 8)}) {
    entries.insert(entries.end(), more.begin(), more.end());
  }
  for (int groups = 2; groups <= wanted / 2; ++groups) {
    const int reach = groups == request.groups ? groups : 2;
    for (int n = wanted - reach; n <= wanted + reach; ++n) {
      for (const CatalogueEntry& entry : long_codes(n, groups, highest_d)) {
        if (entry.shape.d >= lowest_d) entries.push_back(entry);
      }
    }
  }
}

std::string nearest(const Shape& request) {
  std::vector<CatalogueEntry> entries = codes_up_to(kMaxCatalogueFragments);
  if (request.d == 0 && request.groups == 0) {
    std::erase_if(entries, [](const CatalogueEntry& entry) { return !entry.is_default; });
  }
  add_long_codes(request, entries);

  const auto gap = [](int a, int b) { return std::abs(int64_t{a} - b); };
  // A store would rather change m than k or d. Ties go to a construction's own code, and then to
  // what "choose" prefers.
  const auto distance = [&](const CatalogueEntry& entry) {
    const Shape& shape = entry.shape;
    return std::tuple(2 * gap(shape.k, request.k) + gap(shape.m, request.m) +
                          (request.d == 0 ? 0 : gap(shape.d, request.d)) +
                          (request.groups == 0 ? 0 : gap(shape.groups, request.groups)),
                      shape.n() > kMaxWideFragments && entry.construction == kShortened, -shape.d,
                      shape.r(), shape.groups);
  };
  std::string text;
  for (int count = 0; count < 3; ++count) {
    const CatalogueEntry best = *std::ranges::min_element(entries, {}, distance);
    const Shape& shape = best.shape;
    text += (text.empty() ? "" : ", ") +
            arguments(best.is_default ? Shape{shape.k, shape.m, 0, 0} : shape) + " " + shape.name();
    std::erase_if(entries, [&](const CatalogueEntry& entry) {
      return entry.shape.k == shape.k && entry.shape.m == shape.m && entry.shape.d == shape.d;
    });
  }
  return text;
}

}  // namespace

std::string explain_refusal(const Shape& request) {
  return "no code for " + arguments(request) + ": " + cause(request) +
         ". Nearest that work: " + nearest(request);
}

}  // namespace blrc
