#include "archive/files/names.h"

#include <algorithm>
#include <charconv>

#include "archive/files/tuning.h"

namespace blrc::archive {

std::string file_name(int index) { return std::to_string(1000 + index).substr(1) + ".frag"; }

std::optional<int> file_index(const std::string& name) {
  int index = -1;
  std::from_chars(name.data(), name.data() + name.size(), index);
  if (index < 0 || index >= kMaxFragments || name != file_name(index)) return std::nullopt;
  return index;
}

std::string file_names(const IndexSet& indexes) {
  std::string text;
  for (int first = indexes.first(); first < kMaxFragments;) {
    int last = first;
    while (last + 1 < kMaxFragments && indexes.contains(last + 1)) ++last;
    // A short run is clearer spelled out.
    if (last < first + 4) last = first;
    text += (text.empty() ? "" : ", ") + file_name(first);
    if (last > first) text += " to " + file_name(last);
    first = indexes.first(last + 1);
  }
  return text;
}

std::string some_names(const std::vector<std::string>& names) {
  std::string text;
  for (size_t i = 0; i < std::min(names.size(), kMostNamesShown); ++i)
    text += (i > 0 ? ", " : "") + names[i];
  if (names.size() > kMostNamesShown)
    text += " and " + std::to_string(names.size() - kMostNamesShown) + " more";
  return text;
}

}  // namespace blrc::archive
