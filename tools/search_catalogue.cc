// Writes src/code/catalogue.tsv to standard output, in some minutes.
//
// It keeps one code for each shape. A construction that meets the bound keeps its shape. Otherwise
// the code with the fewest words of weight d does, since those are the patterns of d losses that do
// not decode. The column `construction` names the search of searches.h, or the last step of
// pool.cc, that made it. Last, it chooses the columns that hold data, for the fewest XORs.
//
// The file is stored format, and stands even if this program's output changes. A line may be added
// only if all arguments that select a code still select the same one.

#include <algorithm>
#include <exception>
#include <iostream>
#include <tuple>
#include <vector>

#include "arrange.h"
#include "catalogue_line.h"
#include "code/bound.h"
#include "code/catalogue.h"
#include "find_codes.h"
#include "parse.h"

namespace blrc::search {
namespace {

constexpr int kSeed = 1;
constexpr int kSchedules = 120;
constexpr int kWantedSchedules = 4000;
constexpr int kOptimalSchedules = 40000;

// The optimal codes with equal groups, save those whose XORs leave little choice.
bool deserves_more_orders(const Shape& shape) {
  return shape.d >= 6 && shape.r() >= 2 && shape.n() % shape.groups == 0 &&
         shape.k == dimension_bound(shape.n(), shape.d, shape.groups);
}

void print_catalogue(int max_n, int seed) {
  Random random(seed);
  const Pool pool = find_codes(max_n, random);
  std::vector<Key> keys;
  for (const auto& [key, entry] : pool.entries()) {
    if (key.served()) keys.push_back(key);
  }
  std::ranges::sort(keys, {}, [](Key key) { return std::tuple(key.k, key.n, key.d, key.groups); });

  std::cout << kCatalogueHeading << '\n';
  for (const Key& key : keys) {
    const Pool::Entry& entry = pool.entries().at(key);
    int effort = pool.is_wanted(key) ? kWantedSchedules : kSchedules;
    if (entry.pinned) effort = kOptimalSchedules;
    // A schedule's cost grows steeply with the number of parities.
    effort >>= std::max(0, (key.n - key.k - 11) / 3);
    Code code = arrange(entry.code, key.d, effort, random);
    if (deserves_more_orders(code.shape())) {
      Random orders(seed);
      code = rearrange(code, orders);
    }
    std::cout << catalogue_line(code) << '\n';
  }
}

}  // namespace
}  // namespace blrc::search

int main(int argc, char** argv) {
  using blrc::search::parse;
  int max_n = blrc::kMaxCatalogueFragments;
  int seed = blrc::search::kSeed;
  if (argc > 3 || (argc > 1 && !parse(argv[1], max_n)) || (argc > 2 && !parse(argv[2], seed)) ||
      max_n < 4 || max_n > blrc::kMaxCatalogueFragments) {
    std::cerr << "usage: search-catalogue [MAX_N [SEED]]\nMAX_N is from 4 to 32.\n";
    return 2;
  }
  try {
    blrc::search::print_catalogue(max_n, seed);
  } catch (const std::exception& error) {
    std::cerr << "search-catalogue: " << error.what() << '\n';
    return 1;
  }
  return std::cout.flush() ? 0 : 1;
}
