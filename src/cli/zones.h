#pragma once

#include <string>
#include <vector>

#include "layout/layout.h"

// What `layout`, `encode` and `verify` say about zones. `unit` is "zone" or "directory".
namespace blrc::cli {

// Why no layout of `shape` survives the loss of one of these zones, and which codes would.
std::string explain_no_layout(const Shape& shape, const std::vector<int>& capacities,
                              const std::string& unit);

// "any 2 of the 5 zones may be lost".
std::string describe_survival(const Layout& layout, const std::string& unit);

}  // namespace blrc::cli
