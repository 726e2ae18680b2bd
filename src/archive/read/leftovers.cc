#include "archive/read/leftovers.h"

#include <algorithm>
#include <utility>

#include "archive/read/release_1_0.h"

namespace blrc::archive {
namespace {

namespace fs = std::filesystem;

// Chooses a hidden directory of this archive for each place that has one, and returns the fragments
// that readers would then see.
IndexSet choose_waiting(const Identity& identity, const Parts& staged, const Parts& shown,
                        std::vector<fs::path>& waiting) {
  IndexSet fragments = fragments_of(identity, shown);
  for (const Part& part : staged) {
    if (part.identity != identity || !waiting[part.folder].empty()) continue;
    if (part.hidden.filename() != kPrepared && !may_follow(part, fragments, shown)) continue;
    waiting[part.folder] = part.hidden;
    fragments |= part.fragments;
  }
  return fragments;
}

}  // namespace

bool may_have_leftovers(const Place& place) {
  return !hidden_directories(place.path).empty() || !temporary_directories(place.path).empty();
}

Leftovers find_leftovers(const std::vector<Place>& places) {
  Leftovers leftovers{std::vector<fs::path>(places.size()), {}};
  if (places.size() == 1) return leftovers;
  Parts staged;
  for (int folder = 0; folder < std::ssize(places); ++folder) {
    const Place& place = places[folder];
    const fs::path prepared = place.path / kPrepared;
    if (is_real_directory(prepared)) add_parts(place, folder, prepared, staged);
    for (const fs::path& hidden : temporary_directories(place.path)) {
      add_parts(place, folder, hidden, staged);
    }
  }
  if (staged.empty()) return leftovers;
  Parts shown;
  for (int folder = 0; folder < std::ssize(places); ++folder) {
    add_parts(places[folder], folder, {}, shown);
  }
  leftovers.shows_an_archive = !shown.empty();
  std::ranges::stable_sort(staged, std::greater(),
                           [](const Part& p) { return p.fragments.size(); });

  // Only one archive goes forward, the most complete, and only if it then decodes.
  int fewest_missing = kMaxFragments;
  for (const Part& part : staged) {
    const Identity& identity = part.identity;
    const int n = identity.shape.n();
    if (fragments_of(identity, shown).empty()) {
      // With a fragment elsewhere, it may have been committed in a folder that was not given.
      if (part.hidden.filename() == kPrepared && fragments_of(identity, staged).size() == n) {
        leftovers.abandoned.push_back(part.hidden);
      }
      continue;
    }
    std::vector<fs::path> waiting(places.size());
    const IndexSet fragments = choose_waiting(identity, staged, shown, waiting);
    if (n - fragments.size() < fewest_missing && !std::ranges::all_of(waiting, &fs::path::empty) &&
        can_decode(identity, fragments)) {
      fewest_missing = n - fragments.size();
      leftovers.waiting = std::move(waiting);
    }
  }
  return leftovers;
}

}  // namespace blrc::archive
