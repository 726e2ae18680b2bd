#include "archive/recovery.h"

#include <algorithm>
#include <utility>

#include "archive/failure.h"
#include "archive/staged_file.h"
#include "archive/tuning.h"
#include "code/select.h"

namespace blrc::archive {
namespace {

namespace fs = std::filesystem;

// The files of one archive in one place.
struct Part {
  int folder;
  fs::path hidden;  // the directory that they wait in, or "" if readers see them
  Identity identity;
  IndexSet fragments{};
  double written = 0;  // the time of the latest
};

using Parts = std::vector<Part>;

double modified(const struct stat& status) {
  return static_cast<double>(status.st_mtim.tv_sec) + 1e-9 * status.st_mtim.tv_nsec;
}

// Release 1.0 prepared its commits under temporary names, and beside a folder that did not exist.
std::vector<fs::path> staging_directories(const fs::path& folder) {
  struct stat own {};
  struct stat parent {};
  std::error_code ignored;
  const bool is_new = stat(folder.c_str(), &own) != 0
                          ? errno == ENOENT
                          : stat(directory_of(folder).c_str(), &parent) == 0 &&
                                parent.st_dev == own.st_dev && fs::is_empty(folder, ignored);
  std::vector<fs::path> found = hidden_directories(is_new ? directory_of(folder) : folder);
  std::erase_if(found, [&](const fs::path& path) {
    return is_new ? !path.filename().string().starts_with(kTemporaryPrefix)
                  : path.filename() == kCommitted;
  });
  return found;
}

void add_parts(const Place& place, int folder, const fs::path& hidden, Parts& parts) {
  Entries entries;
  try {
    entries = hidden.empty() ? list_archive(place.path) : list_directory(hidden);
  } catch (const Failure&) {
    return;
  }
  const std::ptrdiff_t first = std::ssize(parts);
  for (auto& [index, member] : entries) {
    member.open();
    const std::optional<Claim> claim = probe(member, 0).claim;
    member.file.reset();
    if (!claim) continue;
    auto part =
        std::ranges::find(parts.begin() + first, parts.end(), claim->identity, &Part::identity);
    if (part == parts.end()) part = parts.insert(part, {folder, hidden, claim->identity});
    part->fragments.insert(static_cast<int>(claim->header.index));
    part->written = std::max(part->written, modified(member.status));
  }
}

IndexSet fragments_of(const Identity& identity, const Parts& parts) {
  IndexSet fragments;
  for (const Part& part : parts) {
    if (part.identity == identity) fragments |= part.fragments;
  }
  return fragments;
}

bool can_decode(const Identity& identity, const IndexSet& fragments) {
  const std::optional<Code> code = find_code(identity.shape);
  return code && code->decodes(fragments);
}

// Nothing removes a temporary directory, so it may be a repair's, or older than the archive that is
// now in its folder.
bool is_stale(const Part& staged, const Parts& shown) {
  if (staged.hidden.filename() == kPrepared) return false;
  return std::ranges::any_of(shown, [&](const Part& part) {
    if (part.folder != staged.folder) return false;
    if (part.identity == staged.identity) return true;
    const IndexSet rival = fragments_of(part.identity, shown);
    const bool is_whole = rival.size() == part.identity.shape.n();
    return part.written > staged.written + (is_whole ? 0 : kSameAgeSeconds) &&
           can_decode(part.identity, rival);
  });
}

// Chooses a hidden directory of this archive for each place that has one, and returns the fragments
// that readers would then see.
IndexSet roll_forward(const Identity& identity, const Parts& staged, const Parts& shown,
                      std::vector<fs::path>& waiting) {
  IndexSet fragments = fragments_of(identity, shown);
  for (const Part& part : staged) {
    const bool adds = part.hidden.filename() == kPrepared || (fragments & part.fragments).empty();
    if (part.identity != identity || !adds || !waiting[part.folder].empty()) continue;
    if (is_stale(part, shown)) continue;
    waiting[part.folder] = part.hidden;
    fragments |= part.fragments;
  }
  return fragments;
}

}  // namespace

bool may_have_leftovers(const Place& place) {
  return !hidden_directories(place.path).empty() || !staging_directories(place.path).empty();
}

Leftovers find_leftovers(const std::vector<Place>& places) {
  Leftovers leftovers{std::vector<fs::path>(places.size()), {}};
  if (places.size() == 1) return leftovers;
  Parts staged;
  for (int folder = 0; folder < std::ssize(places); ++folder) {
    for (const fs::path& hidden : staging_directories(places[folder].path)) {
      add_parts(places[folder], folder, hidden, staged);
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
    const IndexSet fragments = roll_forward(identity, staged, shown, waiting);
    if (n - fragments.size() < fewest_missing && !std::ranges::all_of(waiting, &fs::path::empty) &&
        can_decode(identity, fragments)) {
      fewest_missing = n - fragments.size();
      leftovers.waiting = std::move(waiting);
    }
  }
  return leftovers;
}

}  // namespace blrc::archive
