#pragma once

#include <optional>
#include <vector>

#include "archive/read/place.h"

namespace blrc::archive {

// All that is in an archive's folders.
struct Listing {
  std::vector<Place> places;
  Members members;                         // by folder and name
  Names unrelated;                         // the labels of further files, in a crowded folder
  std::vector<std::optional<File>> locks;  // keep the names as they are during the survey
};

// Throws Failure only if none can be listed.
Listing list_folders(std::vector<Place> places, Observer& observer);

}  // namespace blrc::archive
