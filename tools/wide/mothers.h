#pragma once

#include <iosfwd>

#include "wide/records.h"

namespace blrc::search {

// Writes src/code/wide.tsv: the codes that all others of 33 to 64 fragments are shortened from.
// `effort` is in steps for each code.
void write_mothers(const Records& records, int64_t effort, int seed, std::ostream& out);

}  // namespace blrc::search
