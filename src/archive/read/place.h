#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "archive/files/access.h"
#include "archive/files/directory.h"
#include "archive/files/failure.h"
#include "archive/read/member.h"

// The directories that hold an archive or a part of one, and their fragment files.
namespace blrc::archive {

// The inode behind each fragment file's name: enough to notice that another command wrote.
using Snapshot = std::map<int, ino_t>;

// One of the folders that a call was given, and what is known of it.
struct Place {
  std::filesystem::path path;
  std::optional<Snapshot> snapshot = Snapshot{};  // nothing to replace whatever is there
  std::string error{};                            // why it cannot be listed
  bool is_denied = false;                         // only for want of permission
  std::string write_error{};                      // why a repair has given up on it
  bool can_be_created = false;                    // it is absent, and its parent is not
  bool has_record = false;
  bool is_foreign = false;  // it holds another archive's files, and none of this one's
  Access file_access{};
  Access directory_access{0777};

  void cannot_list(const Failure& failure) {
    error = failure.what();
    is_denied = is_denial(failure.error());
  }
};

// In the order given, without those that name an earlier folder again.
std::vector<Place> distinct_places(const Folders& folders);
// The same, but it refuses those: each gets its own part of a new archive.
std::vector<Place> places_to_write(const Folders& folders);

// Their numbers by their real paths. Every command locks in that order, so that two cannot wait for
// each other.
std::vector<int> locking_order(const std::vector<Place>& places);
// By place. Those that cannot be opened get an `error`.
std::vector<std::optional<File>> lock_all(std::vector<Place>& places, Lock kind,
                                          Observer& observer);

// Both return the entries that have fragment files' names, unopened, and add the rest to `others`.
using Entries = std::map<int, Member>;
Entries list_directory(const std::filesystem::path& directory, Members* others = nullptr);
// As they will be once kCommitted has been moved into place, and then `waiting`, if one is given.
Entries list_archive(const std::filesystem::path& directory,
                     const std::filesystem::path& waiting = {}, Members* others = nullptr);
// In one of those two, an empty file stands for the removal of its namesake.
inline bool is_removal(const Member& member) {
  return S_ISREG(member.entry.st_mode) && member.entry.st_size == 0;
}

// Throws Failure if the fragment files differ from the snapshot, or those `others` from their
// entries, or if the files of `indexes` could not be replaced.
void require_as_listed(const Place& place, const IndexSet& indexes,
                       const std::vector<const Member*>& others = {});

}  // namespace blrc::archive
