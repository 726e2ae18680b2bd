#include "archive/commit/roll_forward.h"

#include <unistd.h>

#include <algorithm>

#include "archive/read/leftovers.h"

namespace blrc::archive {
namespace {

namespace fs = std::filesystem;

// Each step leaves list_archive's answer as it was.
void move_committed_files(const fs::path& directory) {
  const fs::path committed = directory / kCommitted;
  if (!is_real_directory(committed)) {
    if (is_taken(directory) && is_taken(committed)) replace(committed, temporary_path(directory));
    return;
  }
  sync_directory(directory);
  for (const auto& [index, entry] : list_directory(committed)) {
    const fs::path target = directory / file_name(index);
    if (is_removal(entry)) {
      remove_name(target);
      sync_directory(directory);
      remove_name(entry.path);
    } else if (!S_ISDIR(entry.entry.st_mode)) {
      replace(entry.path, target);
    }
  }
  if (is_taken(committed / kRecordName)) replace(committed / kRecordName, directory / kRecordName);
  sync_directory(directory);
  // What somebody else has put there is not ours to delete.
  if (rmdir(committed.c_str()) != 0) replace(committed, temporary_path(directory));
  sync_directory(directory);
}

}  // namespace

void roll_forward(const fs::path& directory, const fs::path& waiting) {
  move_committed_files(directory);
  if (waiting.empty()) return;
  if (is_taken(directory)) {
    replace(waiting, directory / kCommitted);
    move_committed_files(directory);
  } else {
    replace(waiting, directory);
    sync_directory(directory_of(directory));
  }
}

void roll_all_forward(std::vector<Place>& places, Observer& observer) {
  if (std::ranges::none_of(places, may_have_leftovers)) return;
  const std::vector<std::optional<File>> locks = lock_all(places, Lock::kExclusive, observer);
  const Leftovers leftovers = find_leftovers(places);
  // Without the locks, the encode that looks abandoned may be about to commit. And without an
  // archive beside it, it may be the only copy.
  const bool may_discard =
      !leftovers.abandoned.empty() && leftovers.shows_an_archive &&
      std::ranges::all_of(locks, [](const std::optional<File>& lock) { return lock.has_value(); });
  for (size_t folder = 0; folder < places.size(); ++folder) {
    Place& place = places[folder];
    try {
      roll_forward(place.path, leftovers.waiting[folder]);
      if (may_discard && leftovers.is_abandoned(place)) discard(place.path / kPrepared);
    } catch (const Failure& failure) {
      if (places.size() == 1) throw;
      place.write_error = failure.what();
    }
  }
}

void discard(const fs::path& hidden) {
  const fs::path doomed = temporary_path(directory_of(hidden));
  replace(hidden, doomed);
  std::error_code ignored;
  fs::remove_all(doomed, ignored);
}

}  // namespace blrc::archive
