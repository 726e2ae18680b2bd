#pragma once

#include <sstream>
#include <string>

#include "code/code.h"

namespace blrc::search {

inline constexpr char kCatalogueHeading[] = "k\tm\td\tgroups\tconstruction\tgroup_of\tparities";

inline std::string catalogue_line(const Code& code) {
  const Shape& shape = code.shape();
  std::ostringstream line;
  line << shape.k << '\t' << shape.m << '\t' << shape.d << '\t' << shape.groups << '\t'
       << code.construction() << '\t' << std::hex;
  for (int fragment : code.all()) {
    line << "0123456789abcdefghijklmnopqrstuvwxyz"[code.group_number(fragment)];
  }
  for (int parity : code.all() - code.data()) {
    line << (parity == shape.k ? '\t' : ',') << code.generator(parity).bits();
  }
  return line.str();
}

}  // namespace blrc::search
