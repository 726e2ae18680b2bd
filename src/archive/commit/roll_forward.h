#pragma once

#include <filesystem>
#include <vector>

#include "archive/read/place.h"

// What follows the rename that commits. It is safe to die at any step, and to begin again.
namespace blrc::archive {

// Moves the files of kCommitted into place, and then those of the directory `waiting`, if one is
// given. Hold the exclusive lock.
void roll_forward(const std::filesystem::path& directory,
                  const std::filesystem::path& waiting = {});
// The same for the commits of a process that died. It locks, and sets `write_error` where it fails.
void roll_all_forward(std::vector<Place>& places, Observer& observer);

// Removes a hidden directory, whose name goes first. Hold the exclusive lock of its folder.
void discard(const std::filesystem::path& hidden);

}  // namespace blrc::archive
