#pragma once

#include <sstream>
#include <string>

#include "code/code.h"

namespace blrc::search {

inline constexpr char kCatalogueHeading[] = "k\tm\td\tgroups\tconstruction\tgroup_of\tparities";

inline std::string catalogue_line(const Code& code) {
  constexpr char kDigits[] = "0123456789abcdefghijklmnopqrstuvwxyz";
  const Shape& shape = code.shape();
  std::ostringstream line;
  line << shape.k << '\t' << shape.m << '\t' << shape.d << '\t' << shape.groups << '\t'
       << code.construction() << '\t';
  for (int fragment : code.all()) {
    line << kDigits[code.group_number(fragment)];
  }
  // The first column of a coefficient's binary matrix is the coefficient itself.
  const int rows = code.rows();
  for (int parity : code.all() - code.data()) {
    IndexSet bits;
    for (int bit = 0; bit < shape.k * rows; ++bit) {
      if (code.generator(parity * rows + bit % rows).contains(bit - bit % rows)) bits.insert(bit);
    }
    std::string digits;
    for (int low = 0; bits.first(low) < kMaxFragments; low += 4) {
      int digit = 0;
      for (int bit = 0; bit < 4; ++bit) digit |= bits.contains(low + bit) ? 1 << bit : 0;
      digits.insert(0, 1, kDigits[digit]);
    }
    line << (parity == shape.k ? '\t' : ',') << digits;
  }
  return line.str();
}

}  // namespace blrc::search
