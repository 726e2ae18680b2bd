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

// By the index in each fragment file's name.
using Snapshot = std::map<int, Fingerprint>;

// One of the folders that a call was given, and what is known of it.
struct Place {
  std::filesystem::path path;
  std::optional<Snapshot> snapshot = Snapshot{};  // nothing to replace whatever is there
  std::string error{};                            // why it cannot be listed
  bool is_denied = false;                         // only for want of permission
  std::string write_error{};                      // why a repair has given up on it
  bool can_be_created = false;                    // it is absent, and its parent is not
  std::filesystem::path waiting{};                // see Leftovers
  bool has_record = false;                        // the archive's own
  bool holds_fragments = false;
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

// An entry of a directory, unopened.
Member member_of(const std::filesystem::path& directory, const std::string& name);
// Both return those that have fragment files' names, and add the other names to `others`.
using Entries = std::map<int, Member>;
using Names = std::vector<std::string>;
Entries list_directory(const std::filesystem::path& directory, Names* others = nullptr);
// As they will be once kCommitted has been moved into place, and then `waiting`, if one is given.
Entries list_archive(const std::filesystem::path& directory,
                     const std::filesystem::path& waiting = {}, Names* others = nullptr);
// In one of those two, an empty file stands for the removal of its namesake.
inline bool is_removal(const Member& member) {
  return S_ISREG(member.entry.st_mode) && member.entry.st_size == 0;
}

// Throws Failure if the fragment files differ from the snapshot, or those `others` from their
// entries, or if the files of `indexes` could not be replaced.
void require_as_listed(const Place& place, const IndexSet& indexes,
                       const std::vector<const Member*>& others = {});

}  // namespace blrc::archive
