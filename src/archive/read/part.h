#pragma once

#include <filesystem>
#include <vector>

#include "archive/read/place.h"

namespace blrc::archive {

// The files of one archive in one place.
struct Part {
  int folder;
  std::filesystem::path hidden;  // the directory that they wait in, or "" if readers see them
  Identity identity;
  IndexSet fragments{};
  double written = 0;  // the time of the latest
};

using Parts = std::vector<Part>;

// Adds those of one place, or of its directory `hidden`. It passes over what it cannot read.
void add_parts(const Place& place, int folder, const std::filesystem::path& hidden, Parts& parts);
IndexSet fragments_of(const Identity& identity, const Parts& parts);
bool can_decode(const Identity& identity, const IndexSet& fragments);

}  // namespace blrc::archive
