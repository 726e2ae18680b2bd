#include "code/constructions.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <string>
#include <utility>

#include "code/basis.h"
#include "code/bound.h"
#include "code/error.h"
#include "code/field.h"
#include "code/geometry.h"

namespace blrc {
namespace {

// Some rows of the global checks: one vector for each column, with the top row in its highest bit.
using Band = std::vector<uint32_t>;
using Bands = std::vector<Band>;

int bits_to_count(int count) { return std::bit_width(static_cast<uint32_t>(count - 1)); }

// Each group's columns are the vectors with these coordinates in the basis of its subspace.
Band embed(const std::vector<uint32_t>& coordinates, const std::vector<Subspace>& subspaces) {
  Band band;
  for (const Subspace& basis : subspaces) {
    for (uint32_t vector : coordinates) {
      uint32_t& column = band.emplace_back(0);
      for (; vector != 0; vector &= vector - 1) column ^= basis[std::countr_zero(vector)];
    }
  }
  return band;
}

// Groups of four from two-dimensional subspaces: all their vectors, and a row that marks the zero.
Bands lift(const std::vector<Subspace>& subspaces) {
  const Band vectors = embed({0, 1, 2, 3}, subspaces);
  Band zeros;
  for (uint32_t vector : vectors) zeros.push_back(vector == 0 ? 1 : 0);
  return {vectors, zeros};
}

// A 4-wise weakly independent set in each subspace of a partial t-spread.
Bands spread_columns(int t, int r, int groups) {
  std::vector<uint32_t> coordinates = {0};
  if (r == t) {
    for (int j = 0; j < t; ++j) coordinates.push_back(1U << j);
  } else {
    coordinates = weakly_independent_set(r);
  }
  return {embed(coordinates, partial_spread(t, groups))};
}

Bands hamming_columns(int r, int groups, int /*d*/) {
  Band band(groups * (r + 1));
  for (size_t column = 0; column < band.size(); ++column) band[column] = column % (r + 1);
  return {band};
}

// In both classes 2^t <= r < 2^(t + 1).
int floor_log2(int r) { return bits_to_count(r + 1) - 1; }

Bands even_spread(int r, int groups, int /*d*/) {
  return spread_columns(2 * floor_log2(r), r, groups);
}

Bands odd_spread(int r, int groups, int /*d*/) {
  return spread_columns(2 * floor_log2(r) + 1, r, groups);
}

Bands lifted_spread(int /*r*/, int groups, int /*d*/) { return lift(partial_spread(2, groups)); }

Bands cap_columns(int /*r*/, int groups, int /*d*/) {
  return {embed({0, 1, 2}, spread_cap(groups))};
}

Bands lifted_cap(int /*r*/, int groups, int /*d*/) { return lift(spread_cap(groups)); }

// Squaring is linear, so the rows of such a power are sums of the rows of a lower one.
bool has_lower_conjugate(int exponent, int degree) {
  const int order = (1 << degree) - 1;
  for (int i = 1; i < degree; ++i) {
    if ((exponent << i) % order < exponent) return true;
  }
  return false;
}

// Each band adds two to the distance.
Bands bch_columns(int r, int groups, int d) {
  const int n = groups * (r + 1);
  const int degree = std::max(2, bits_to_count(n));
  const Field field(degree);
  Band powers(n);
  Band squares(n);
  // Where counting makes each group a coset, some global checks follow from the groups' and k
  // grows. Elsewhere it would make the high bits into checks on a few columns, or even on one.
  const bool count = std::has_single_bit(static_cast<uint32_t>(r + 1));
  uint32_t power = 1;
  for (int column = 0; column < n; ++column, power = field.multiply(power, Field::kPrimitive)) {
    powers[column] = count ? column : power;
    squares[column] = field.multiply(powers[column], powers[column]);
  }
  Bands bands;
  for (int exponent = 1; exponent <= d - 3; exponent += 2) {
    bands.push_back(has_lower_conjugate(exponent, degree) ? Band(n) : powers);
    for (int column = 0; column < n; ++column) {
      powers[column] = field.multiply(powers[column], squares[column]);
    }
  }
  return bands;
}

// Concatenation. Each symbol of an outer code over GF(2^r) becomes a group: its r bits and their
// parity. A symbol that is not zero then weighs at least two, so the distance doubles.
//
// One check of the outer code: `element(g)` is its coefficient for symbol g, in `field`, and `unit`
// generates GF(2^r) there.
template <class Element>
Band outer_check(int r, int groups, const Field& field, uint32_t unit, Element element) {
  Band band;
  for (int g = 0; g < groups; ++g) {
    band.push_back(element(g));
    for (int j = 1; j < r; ++j) band.push_back(field.multiply(band.back(), unit));
    band.push_back(0);
  }
  return band;
}

// The last symbol of the longest is the point at infinity.
Bands reed_solomon_checks(int r, int groups, int distance) {
  const Field field(r);
  Bands bands;
  for (int exponent = 0; exponent < distance - 1; ++exponent) {
    bands.push_back(outer_check(r, groups, field, Field::kPrimitive, [&](int g) -> uint32_t {
      return g < 1 << r ? field.power(g, exponent) : exponent == distance - 2;
    }));
  }
  return bands;
}

// The constacyclic [21,15,5], the quadratic-residue [11,6,5], and its extension [12,6,6].
Bands quaternary_checks(int groups, int distance) {
  if (distance == 5 && groups > 11) {
    const Field field(6);
    const auto check = [&](int exponent) {
      return outer_check(2, groups, field, field.root_of_unity(3),
                         [&](int g) { return field.power(Field::kPrimitive, exponent * g); });
    };
    return {check(1), check(31)};
  }
  const Field field(10);
  Bands bands = {outer_check(2, groups, field, field.root_of_unity(3), [&](int g) {
    return g < 11 ? field.power(field.root_of_unity(11), g) : 0;
  })};
  if (distance == 6) {
    bands.push_back(outer_check(2, groups, Field(2), Field::kPrimitive, [](int) { return 1; }));
  }
  return bands;
}

Bands concatenated(int r, int groups, int d) {
  return r == 2 ? quaternary_checks(groups, d / 2) : reed_solomon_checks(r, groups, d / 2);
}

bool has_outer_code(int r, int groups, int d) {
  if (r == 2) return (d == 10 && groups <= 21) || (d == 12 && groups <= 12);
  return r >= 3 && r <= 8 && d >= 10 && d <= 2 * groups && groups <= (1 << r) + 1;
}

struct Recipe {
  Construction about;
  int d;                  // 0 for any
  std::array<int, 4> rs;  // all 0 for any
  Bands (*global_checks)(int r, int groups, int d);
  bool (*exists)(int r, int groups, int d) = nullptr;  // for any further condition

  bool takes(int r, int groups, int distance) const {
    return (d == 0 || d == distance) && (rs[0] == 0 || std::ranges::count(rs, r) != 0) &&
           (exists == nullptr || exists(r, groups, distance));
  }
};

// The order is stored format: the first that fits defines a code of more than 32 fragments. All
// but the last are the paper's.
constexpr std::array<Recipe, 8> kRecipes = {{
    {{"hamming_columns", "d = 4, any r: a Hamming code's columns in every group; optimal"},
     4,
     {},
     hamming_columns},
    {{"even_spread", "d = 6, r = 2, 4, 8 or 16: weakly independent sets in a partial 2t-spread"},
     6,
     {2, 4, 8, 16},
     even_spread},
    {{"lifted_spread", "d = 6, r = 3: a partial 2-spread and one more row"}, 6, {3}, lifted_spread},
    {{"odd_spread",
      "d = 6, r = 3, 5, 11 or 19: weakly independent sets in a partial (2t+1)-spread"},
     6,
     {3, 5, 11, 19},
     odd_spread},
    {{"spread_cap", "d = 8, r = 2: members of a 2-spread of which any three are independent"},
     8,
     {2},
     cap_columns},
    {{"lifted_spread_cap", "d = 8, r = 3: spread_cap and one more row"}, 8, {3}, lifted_cap},
    {{"bch_columns", "any even d, any r: a BCH code's columns"}, 0, {}, bch_columns},
    {{kConcatenated,
      "d >= 10, r = 3 to 8, d/2 to 2^r + 1 groups; or r = 2, with d = 10 and up to 21 groups or "
      "d = 12 and up to 12: a symbol of a code over GF(2^r) in each group"},
     0,
     {},
     concatenated,
     has_outer_code},
}};

// Empty if some construction could take the arguments.
std::string objection(int r, int groups, int d) {
  if (r < 1 || groups < 1) return "r and the number of groups must be at least 1";
  const int64_t n = (int64_t{r} + 1) * groups;
  if (n > kMaxLength) {
    return "n = " + std::to_string(n) + " is over the limit of " + std::to_string(kMaxLength);
  }
  if (d < 2 || d % 2 != 0) return "d must be even and at least 2";
  if (d > n) return "d must be at most n = " + std::to_string(n);
  return "";
}

int height(const Band& band) { return std::bit_width(std::ranges::max(band)); }

ConstructedCode build(const Recipe& recipe, int r, int groups, int d) {
  const int n = groups * (r + 1);
  const Bands bands = recipe.global_checks(r, groups, d);
  int rows = groups;
  for (const Band& band : bands) rows += height(band);

  BitMatrix checks(rows, n);
  for (int column = 0; column < n; ++column) checks.set(column / (r + 1), column);
  int end = groups;
  for (const Band& band : bands) {
    end += height(band);
    for (int column = 0; column < n; ++column) {
      for (uint32_t bits = band[column]; bits != 0; bits &= bits - 1) {
        checks.set(end - 1 - std::countr_zero(bits), column);
      }
    }
  }
  checks = checks.independent_rows();
  const int k = n - checks.rows();
  return {n, k, d, r, groups, std::move(checks), recipe.about.name};
}

// The dimension of a code of up to kMaxFragments columns, as its checks are added.
class Dimension {
 public:
  // With only the groups' own checks.
  Dimension(int r, int groups) : k_(r * groups) {
    for (int first = 0; first < groups * (r + 1); first += r + 1) {
      for (int column = first; column < first + r; ++column) sums_.push_back({column});
      sums_.push_back(IndexSet::below(first + r) - IndexSet::below(first));
    }
  }

  void add(const Band& band) {
    for (int bit = height(band) - 1; bit >= 0; --bit) {
      IndexSet check;
      for (size_t column = 0; column < band.size(); ++column) {
        if ((band[column] >> bit & 1) != 0) check ^= sums_[column];
      }
      if (check.empty()) continue;
      const int pivot = check.first();
      for (IndexSet& sum : sums_) eliminate(sum, check, pivot);
      --k_;
    }
  }

  int k() const { return k_; }
  bool has_zero_column() const { return std::ranges::any_of(sums_, &IndexSet::empty); }

 private:
  int k_;                       // how many columns are still free
  std::vector<IndexSet> sums_;  // for each column, the free ones whose XOR it is
};

}  // namespace

std::vector<Construction> constructions() {
  std::vector<Construction> all;
  all.reserve(kRecipes.size());
  for (const Recipe& recipe : kRecipes) all.push_back(recipe.about);
  return all;
}

ConstructedCode construct(std::string_view name, int r, int groups, int d) {
  const auto refuse = [&](const std::string& cause) {
    return Error(Fault::kUnsupportedShape, "cannot construct " + std::string(name) +
                                               " with r=" + std::to_string(r) +
                                               " groups=" + std::to_string(groups) +
                                               " d=" + std::to_string(d) + ": " + cause);
  };
  std::string names;
  for (const Recipe& recipe : kRecipes) {
    names += (names.empty() ? "" : ", ") + std::string(recipe.about.name);
    if (recipe.about.name != name) continue;
    if (const std::string cause = objection(r, groups, d); !cause.empty()) throw refuse(cause);
    if (!recipe.takes(r, groups, d)) throw refuse("it takes " + std::string(recipe.about.summary));
    ConstructedCode code = build(recipe, r, groups, d);
    if (code.k == 0) throw refuse("the checks leave no room for data; use more groups");
    return code;
  }
  throw refuse("the constructions are " + names);
}

std::vector<ConstructedCode> construct_all(int r, int groups, int d) {
  std::vector<ConstructedCode> codes;
  if (!objection(r, groups, d).empty()) return codes;
  for (const Recipe& recipe : std::span(kRecipes).first(kRecipes.size() - 1)) {
    if (!recipe.takes(r, groups, d)) continue;
    if (ConstructedCode code = build(recipe, r, groups, d); code.k > 0) {
      codes.push_back(std::move(code));
    }
  }
  return codes;
}

std::vector<Outline> outlines(int r, int groups, int max_d) {
  if (!objection(r, groups, 2).empty()) return {};
  const int n = groups * (r + 1);
  max_d = std::min(max_d, n);
  std::vector<Outline> found;
  for (const Recipe& recipe : kRecipes) {
    const auto record = [&](const Dimension& code, int d) {
      if (code.has_zero_column()) return;
      found.push_back({{code.k(), n - code.k(), d, groups}, recipe.about.name});
    };
    // These are nearly all the codes, and one pass over the bands gives every distance.
    if (recipe.global_checks == bch_columns) {
      Dimension code(r, groups);
      int d = 2;
      for (const Band& band : bch_columns(r, groups, max_d)) {
        code.add(band);
        record(code, d += 2);
      }
      continue;
    }
    for (int d = 4; d <= max_d; d += 2) {
      if (!recipe.takes(r, groups, d)) continue;
      Dimension code(r, groups);
      for (const Band& band : recipe.global_checks(r, groups, d)) code.add(band);
      record(code, d);
    }
  }
  return found;
}

std::optional<ConstructedCode> concatenate(int r, int groups, int d) {
  if (!objection(r, groups, d).empty() || !has_outer_code(r, groups, d)) return std::nullopt;
  return build(kRecipes.back(), r, groups, d);
}

}  // namespace blrc
