#include "cli/zones.h"

#include <algorithm>

#include "analysis/choose.h"
#include "cli/comparison.h"
#include "code/select.h"

namespace blrc::cli {
namespace {

using std::to_string;

std::string plural(const std::string& unit) {
  return unit == "directory" ? "directories" : unit + "s";
}

std::string arguments_for(const Shape& shape) {
  const std::optional<Code> plain = find_code({shape.k, shape.m});
  std::string name = plus_name(shape.k, shape.m);
  if (plain && plain->shape() == shape) return name;
  return name + " -d " + to_string(shape.d) + " -l " + to_string(shape.groups);
}

}  // namespace

std::string explain_no_layout(const Shape& shape, const std::vector<int>& capacities,
                              const std::string& unit) {
  const int largest = std::ranges::max(even_sizes(shape.n(), capacities));
  std::string text = "no layout of " + plus_name(shape.k, shape.m) + " on " +
                     to_string(capacities.size()) + " " +
                     (capacities.size() == 1 ? unit : plural(unit)) + " survives the loss of one: ";
  if (largest > shape.m) {
    text += "it would hold " + to_string(largest) + " fragments, and the code has " +
            to_string(shape.m) + " parities";
  } else {
    text += "it would hold " + to_string(largest) +
            " fragments, and the search found no way to choose them so that the rest decode";
  }
  std::string names;
  for (const Shape& other : analysis::alternatives_for_zones(shape, capacities)) {
    names += (names.empty() ? "" : ", ") + arguments_for(other);
  }
  return text +
         (names.empty() ? ". No code would; use more " + plural(unit) : ". These would: " + names);
}

std::string describe_survival(const Layout& layout, const std::string& unit) {
  const auto used = std::ranges::count(layout.zones, false, &IndexSet::empty);
  const std::string of_all = " of the " + to_string(used) + " " + plural(unit);
  if (layout.zones_survived == 0) return "losing one" + of_all + " can lose data";
  return "any " + to_string(layout.zones_survived) + of_all + " may be lost" +
         (layout.zones_survived == 1 && layout.survives_one_more ? ", and one more fragment" : "");
}

}  // namespace blrc::cli
