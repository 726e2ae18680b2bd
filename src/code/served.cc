#include "code/served.h"

#include <algorithm>
#include <iterator>
#include <tuple>

#include "code/bound.h"
#include "code/catalogue.h"
#include "code/constructions.h"
#include "code/long_codes.h"
#include "code/select.h"
#include "code/shorten.h"

namespace blrc {
namespace {

// With a name that outlasts the code.
CatalogueEntry entry_of(const Code& code) {
  for (const auto& [name, summary] : constructions()) {
    if (name == code.construction()) return {code.shape(), name, false};
  }
  return {code.shape(), code.construction() == kShortened ? kShortened : kWideSearch, false};
}

// Of two with one shape, keeps the first, which is the one that is served.
void sort_by_shape(std::vector<CatalogueEntry>& entries) {
  std::ranges::stable_sort(entries, {}, [](const CatalogueEntry& entry) {
    return std::tuple(entry.shape.k, entry.shape.m, entry.shape.d, entry.shape.groups);
  });
  const auto same_shape = [](const auto& a, const auto& b) { return a.shape == b.shape; };
  entries.erase(std::unique(entries.begin(), entries.end(), same_shape), entries.end());
}

std::vector<CatalogueEntry> constructed_codes(int groups, int max_length) {
  std::vector<CatalogueEntry> entries;
  const auto is_concatenated = [](const auto& e) { return e.construction == kConcatenated; };
  // A concatenated code gives way to a table's, and to the shortening of one of the paper's with
  // its m and d. So beside one, the longer codes matter too.
  int reach = max_length;
  for (int n = 2 * groups; n <= reach; n += groups) {
    for (const CatalogueEntry& entry : long_codes(n, groups)) {
      entries.push_back(entry);
      if (is_concatenated(entry)) reach = kMaxFragments;
    }
  }
  for (CatalogueEntry& entry : entries) {
    const Shape shape = entry.shape;
    if (!is_concatenated(entry) || shape.n() > max_length) continue;
    const auto may_be_mother = [&](const CatalogueEntry& other) {
      return !is_concatenated(other) && other.shape.m == shape.m && other.shape.d == shape.d;
    };
    if (find_wide_code(shape) || std::ranges::any_of(entries, may_be_mother)) {
      entry = entry_of(select_code(shape));
    }
  }
  return entries;
}

std::optional<Shape> strongest(const Shape& request, bool may_read_more) {
  const std::optional<Code> selected = request.d == 0 ? find_code(request) : std::nullopt;
  for (int d = request.m; selected && d > selected->shape().d; --d) {
    const std::optional<Code> code = find_code({request.k, request.m, d, request.groups});
    if (code && (may_read_more || code->shape().r() <= selected->shape().r())) return code->shape();
  }
  return std::nullopt;
}

}  // namespace

std::vector<CatalogueEntry> codes_up_to(int max_length) {
  std::vector<CatalogueEntry> entries = catalogue();
  const int longest = std::min(max_length, kMaxFragments);
  for (int groups = 2; groups <= longest / 2; ++groups) {
    std::ranges::copy(constructed_codes(groups, longest), std::back_inserter(entries));
  }
  for (const std::vector<CatalogueEntry>& more : {wide_codes(), folded_codes(), extended_codes()}) {
    entries.insert(entries.end(), more.begin(), more.end());
  }
  std::erase_if(entries, [&](const CatalogueEntry& entry) { return entry.shape.n() > max_length; });
  sort_by_shape(entries);
  return entries;
}

std::vector<CatalogueEntry> codes_with(int k, int m, int max_d) {
  std::vector<CatalogueEntry> entries;
  if (k < 1 || m < 1 || int64_t{k} + m > kMaxFragments) return entries;
  entries = k + m <= kMaxCatalogueFragments ? codes_up_to(k + m) : extended_codes();
  std::erase_if(entries, [&](const CatalogueEntry& entry) {
    return entry.shape.k != k || entry.shape.m != m || entry.shape.d > max_d;
  });
  for (int d = 4; d <= max_d && k + m > kMaxCatalogueFragments; d += 2) {
    for (int groups = 2; groups <= (k + m) / 2 && groups < m; ++groups) {
      if (k > dimension_bound(k + m, d, groups)) continue;
      if (const std::optional<Code> code = find_code({k, m, d, groups})) {
        entries.push_back(entry_of(*code));
      }
    }
  }
  sort_by_shape(entries);
  return entries;
}

std::optional<Shape> stronger_code(const Shape& request) { return strongest(request, true); }

std::optional<Shape> stronger_for_free(const Shape& request) { return strongest(request, false); }

std::string beside_stronger(const Shape& selected, const Shape& stronger) {
  using std::to_string;
  return "with d=" + to_string(stronger.d) + ", " + to_string(stronger.k) + "+" +
         to_string(stronger.m) + " would survive any " + to_string(stronger.d - 1) +
         " losses instead of " + to_string(selected.d - 1) + ", and a repair would read " +
         to_string(stronger.r()) + " fragments " +
         (stronger.r() == selected.r() ? "as now" : "instead of " + to_string(selected.r()));
}

}  // namespace blrc
