#pragma once

#include <optional>
#include <vector>

#include "archive/folder.h"

// An archive's folders together.
namespace blrc::archive {

// In the order given, without those that name an earlier folder again.
std::vector<Place> distinct_places(const Folders& folders);
// The same, but it refuses those: each gets its own part of a new archive.
std::vector<Place> places_to_write(const Folders& folders);

// Their numbers by their real paths. Every command locks in that order, so that two cannot wait for
// each other.
std::vector<int> locking_order(const std::vector<Place>& places);

struct Listing {
  std::vector<Place> places;
  Members members;                         // by folder and name, and none of them open
  std::vector<std::optional<File>> locks;  // keep the names as they are during the survey
};

// Throws Failure only if none can be listed.
Listing list_folders(std::vector<Place> places, Observer& observer);

// Completes the commits of a process that died, and sets `write_error` where it cannot.
void finish_commits(std::vector<Place>& places, Observer& observer);

}  // namespace blrc::archive
