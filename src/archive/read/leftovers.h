#pragma once

#include <algorithm>
#include <filesystem>
#include <vector>

#include "archive/read/place.h"

// What becomes of an encode over several folders that died between their commits.
//
// It is a two-phase commit. No folder shows a file of the new archive until all of them hold their
// parts, whole and synced, in hidden directories. So one such file proves that the rest may follow.
namespace blrc::archive {

struct Leftovers {
  // By place: the hidden directory with its part of an archive that another place shows, or "".
  std::vector<std::filesystem::path> waiting;
  // The hidden directories of encodes that died before their first commit.
  std::vector<std::filesystem::path> abandoned;
  bool shows_an_archive = false;  // beside those

  bool is_abandoned(const Place& place) const {
    return std::ranges::count(abandoned, place.path / kPrepared) != 0;
  }
};

// Whether an interrupted commit may have left anything. It needs no lock.
bool may_have_leftovers(const Place& place);

// Hold the folders' locks. It changes nothing, and passes over what it cannot read.
Leftovers find_leftovers(const std::vector<Place>& places);

}  // namespace blrc::archive
