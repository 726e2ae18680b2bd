#pragma once

#include <filesystem>
#include <vector>

#include "archive/read/part.h"

// Release 1.0 had no kPrepared: its interrupted commits left their parts under temporary names.
namespace blrc::archive {

// Those in the folder, or beside one that did not exist.
std::vector<std::filesystem::path> temporary_directories(const std::filesystem::path& folder);

// Whether a part in one of them may join these `fragments` of its archive.
bool may_follow(const Part& staged, const IndexSet& fragments, const Parts& shown);

}  // namespace blrc::archive
