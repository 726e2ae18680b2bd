#include "code/long_codes.h"

#include <algorithm>
#include <bit>
#include <optional>
#include <string>
#include <utility>

#include "code/constructions.h"
#include "code/shorten.h"

namespace blrc {
namespace {

std::optional<Code> in_fragment_order(const ConstructedCode& code) {
  const int m = code.n - code.k;
  std::vector<IndexSet> columns(code.n);
  std::vector<int> group_of(code.n);
  for (int column = 0; column < code.n; ++column) {
    group_of[column] = column / (code.r + 1);
    for (int check = 0; check < m; ++check) {
      if (code.parity_check.get(check, column)) columns[column].insert(check);
    }
  }
  return systematic(columns, group_of, m, code.d, std::string(code.construction));
}

bool is_long_shape(const Shape& shape) {
  return shape.n() > kMaxCatalogueFragments && shape.groups >= 2 && shape.groups < shape.m &&
         2 * shape.groups <= shape.n() && shape.d >= 4 && shape.d <= kMaxDistance &&
         shape.r() < shape.k;
}

// A construction's m depends on its groups' size only through these, so no other size is worth the
// time that building it takes. The choice is stored format.
bool is_worth_trying(int size, int least_size, const Shape& shape) {
  constexpr int kLargestSpreadGroup = 20;
  const auto degree = [&](int of) {
    return std::bit_width(static_cast<unsigned>(of * shape.groups - 1));
  };
  return size < least_size + 2 || degree(size) != degree(size - 2) ||
         std::has_single_bit(static_cast<unsigned>(size)) ||
         (shape.d <= 8 && size <= kLargestSpreadGroup);
}

}  // namespace

std::vector<CatalogueEntry> long_codes(int n, int groups, int max_d) {
  std::vector<CatalogueEntry> entries;
  if (n <= kMaxCatalogueFragments || n > kMaxFragments || n % groups != 0) return entries;
  for (const auto& [shape, construction] : outlines(n / groups - 1, groups, max_d)) {
    if (is_long_shape(shape)) entries.push_back({shape, construction, false});
  }
  return entries;
}

std::optional<Code> constructed_long_code(const Shape& shape) {
  if (!is_long_shape(shape) || shape.n() % shape.groups != 0) return std::nullopt;
  for (const ConstructedCode& constructed : construct_all(shape.r(), shape.groups, shape.d)) {
    if (constructed.k != shape.k) continue;
    if (std::optional<Code> code = in_fragment_order(constructed)) return code;
  }
  return std::nullopt;
}

std::optional<Code> shortened_long_code(const Shape& shape) {
  const auto [k, m, d, groups] = shape;
  if (!is_long_shape(shape)) return std::nullopt;
  const int least_size = shape.n() / groups + 1;
  for (int size = least_size; size * groups <= kMaxFragments; ++size) {
    if (!is_worth_trying(size, least_size, shape)) continue;
    for (const ConstructedCode& constructed : construct_all(size - 1, groups, d)) {
      if (constructed.n - constructed.k != shape.m) continue;
      const std::optional<Code> mother = in_fragment_order(constructed);
      if (std::optional<Code> code = mother ? shorten(*mother, k) : std::nullopt) return code;
    }
  }
  return std::nullopt;
}

std::optional<Code> concatenated_code(const Shape& shape) {
  if (!is_long_shape(shape)) return std::nullopt;
  for (int r = shape.r(); (r + 1) * shape.groups <= kMaxFragments; ++r) {
    const std::optional<ConstructedCode> constructed = concatenate(r, shape.groups, shape.d);
    if (!constructed || constructed->n - constructed->k != shape.m) continue;
    std::optional<Code> mother = in_fragment_order(*constructed);
    return !mother || mother->k() == shape.k ? mother : shorten(*mother, shape.k);
  }
  return std::nullopt;
}

}  // namespace blrc
