#include "wide/mothers.h"

#include <algorithm>
#include <array>
#include <map>
#include <numeric>
#include <optional>
#include <ostream>
#include <string>

#include "arrange.h"
#include "catalogue_line.h"
#include "code/catalogue.h"
#include "code/long_codes.h"
#include "code/shorten.h"
#include "wide/polish.h"

namespace blrc::search {
namespace {

constexpr int kShortest = kMaxCatalogueFragments + 1;
constexpr int64_t kEffortPerStart = 8'000'000;
// The codes that are likeliest to be chosen get this many times the effort.
constexpr int kFavour = 4;
constexpr int kLargestFavouredGroup = 16;

// A Hamming code's columns in every group, which is optimal for d = 4.
Groups hamming_columns(int groups, int rows) {
  Group group(size_t{1} << rows);
  std::iota(group.begin(), group.end(), 0);
  return even_out(Groups(groups, group), groups, kMaxWideFragments);
}

// All codes with one distance and one number of groups.
class Family {
 public:
  Family(const Records& records, int d, int groups, int64_t effort, int seed)
      : records_(records), d_(d), groups_(groups), effort_(effort), seed_(seed) {}

  void add_lines(std::map<std::array<int, 4>, std::string>& lines) const {
    // A few parities more than 64 fragments need keep round numbers within reach.
    int spare_rows = (d_ - 4) / 2;
    int reached = 0;
    for (int rows = 2; rows <= kMaxRows; ++rows) {
      const Groups code = longest(rows);
      if (reached == kMaxWideFragments && spare_rows-- == 0) return;
      // Equal groups get a code of their own, arranged for that length.
      int shortest = kShortest;
      for (int n = kShortest; n <= length_of(code); ++n) {
        const bool is_best =
            n % groups_ == 0 && n > reached && n / groups_ <= kLargestFavouredGroup;
        if (!is_best && n < length_of(code)) continue;
        // Where a shape is a construction's or cannot be had, the longest gives way to the next.
        std::optional<Code> mother = make(code, n, rows, is_best);
        for (int length = n - 1; !mother && n == length_of(code) && length >= shortest; --length) {
          mother = make(code, length, rows, false);
        }
        if (!mother) continue;
        const Shape& shape = mother->shape();
        lines[{shape.m, shape.d, shape.groups, shape.k}] =
            catalogue_line(*mother) + '\t' + std::to_string(least_k(*mother, shortest));
        shortest = shape.n() + 1;
      }
      reached = length_of(code);
    }
  }

 private:
  Groups longest(int rows) const {
    return d_ == 4 ? hamming_columns(groups_, rows) : records_.longest(d_, groups_, rows);
  }
  Shape shape_of(int n, int rows) const {
    return {n - groups_ - rows, groups_ + rows, d_, groups_};
  }
  bool is_constructed(int n, int rows) const {
    return constructed_long_code(shape_of(n, rows)).has_value();
  }

  std::optional<Code> make(const Groups& longest, int n, int rows, bool favoured) const {
    const Shape shape = shape_of(n, rows);
    if (shape.r() < 2 || shape.r() >= shape.k || is_constructed(n, rows)) return std::nullopt;
    // A seed of its own keeps each line apart from all others.
    Random random((((uint64_t{1} * seed_ * 16 + d_) * 64 + groups_) * 64 + rows) * 128 + n);
    const int64_t effort = favoured ? kFavour * effort_ : effort_;
    const Groups columns = polish(even_out(longest, groups_, n), d_, rows, effort, random);
    if (columns.empty()) return std::nullopt;
    const LinearCode code = code_of(columns, rows);
    return arrange_wide(code, d_, static_cast<int>(1 + effort / kEffortPerStart), random);
  }

  static int least_k(const Code& mother, int shortest) {
    int k = mother.k();
    while (k - 1 + mother.m() >= shortest && shorten(mother, k - 1)) --k;
    return k;
  }

  const Records& records_;
  int d_;
  int groups_;
  int64_t effort_;
  int seed_;
};

}  // namespace

void write_mothers(const Records& records, int64_t effort, int seed, std::ostream& out) {
  std::map<std::array<int, 4>, std::string> lines;
  for (int d : {4, 6, 8}) {
    for (int groups = 2; groups <= kMaxWideGroups; ++groups) {
      Family(records, d, groups, effort, seed).add_lines(lines);
    }
  }
  out << kCatalogueHeading << "\tleast_k\n";
  for (const auto& [key, line] : lines) out << line << '\n';
}

}  // namespace blrc::search
