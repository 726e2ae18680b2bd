// Finds the codes of 33 to 64 fragments, and writes src/code/wide.tsv. A word is made of pairs of
// group mates, so a code has distance d if no d / 2 - 1 pairs' global vectors sum to zero.
//
// `find` keeps the longest code for each d, number of groups and number of global checks, by
// orbit_search.h. `arrange` lowers the reads of a second loss in a group, by polish.h, and then
// chooses the columns that hold data. The file came from several rounds of this, and is stored
// format as it stands:
//
//   search-wide find 600 1 < /dev/null > records         all shapes, in about three minutes
//   search-wide find 8000 2 60 8 5 < records > better    one shape
//   search-wide arrange 160 1 < better > wide.tsv

#include <exception>
#include <iostream>
#include <string_view>
#include <vector>

#include "code/catalogue.h"
#include "parse.h"
#include "wide/mothers.h"

namespace blrc::search {
namespace {

constexpr char kUsage[] = R"(usage: search-wide find EFFORT SEED [N D GROUPS] < RECORDS > BETTER
       search-wide arrange EFFORT SEED < RECORDS > wide.tsv
EFFORT is in millions of steps for each code. RECORDS may be empty.
N is from 33 to 64, D is 6 or 8, and GROUPS is from 2 to 21.
)";

bool is_target(int n, int d, int groups) {
  return n > kMaxCatalogueFragments && n <= kMaxWideFragments && (d == 6 || d == 8) &&
         groups >= 2 && groups <= std::min(kMaxWideGroups, n / 2);
}

void find_all(Records& records, int64_t effort, Random& random) {
  for (int d : {6, 8}) {
    // A code also gives those with fewer groups.
    for (int groups = kMaxWideGroups; groups >= 2; --groups) {
      const int shortest = std::max(kMaxCatalogueFragments + 1, 3 * groups);
      for (int n = kMaxWideFragments / groups * groups; n >= shortest; n -= groups) {
        raise_dimension(records, n, d, groups, effort, random);
      }
      raise_lengths(records, d, groups, effort / 4, random);
    }
  }
}

// Returns false for arguments that make no sense.
bool run(std::string_view verb, const std::vector<int>& numbers) {
  const bool has_target =
      verb == "find" && numbers.size() == 5 && is_target(numbers[2], numbers[3], numbers[4]);
  if ((verb != "find" && verb != "arrange") || (numbers.size() != 2 && !has_target)) return false;
  const int64_t effort = numbers[0] * int64_t{1'000'000};
  Records records;
  records.read(std::cin);
  add_constructions(records);
  if (verb == "arrange") {
    write_mothers(records, effort, numbers[1], std::cout);
    return true;
  }
  Random random(numbers[1]);
  if (has_target) {
    raise_dimension(records, numbers[2], numbers[3], numbers[4], effort, random);
  } else {
    find_all(records, effort, random);
  }
  records.write(std::cout);
  return true;
}

}  // namespace
}  // namespace blrc::search

int main(int argc, char** argv) {
  try {
    std::vector<int> numbers;
    bool valid = argc > 1;
    for (int i = 2; i < argc; ++i) {
      valid = valid && blrc::search::parse(argv[i], numbers.emplace_back()) && numbers.back() >= 0;
    }
    if (!valid || !blrc::search::run(argv[1], numbers)) {
      std::cerr << blrc::search::kUsage;
      return 2;
    }
  } catch (const std::exception& error) {
    std::cerr << "search-wide: " << error.what() << '\n';
    return 1;
  }
  return std::cout.flush() ? 0 : 1;
}
