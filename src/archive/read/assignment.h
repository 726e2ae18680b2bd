#pragma once

#include <string>
#include <vector>

#include "archive/read/listing.h"

namespace blrc::archive {

inline constexpr int kUnassigned = -1;

// In which folder each fragment belongs.
struct Assignment {
  std::vector<int> folder_of;  // by fragment: a place's number, or kUnassigned
  std::string record{};        // what each of those folders should keep, if anything
  size_t folders = 0;          // over which a record says that the archive was spread

  IndexSet in(int folder) const;
};

// Also marks the members that are not where they belong. With `force`,
// a folder of another archive may replace one that is gone.
Assignment assign_folders(Listing& listing, const Identity& identity, bool force);

}  // namespace blrc::archive
