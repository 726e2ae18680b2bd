#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "archive/access.h"
#include "archive/member.h"

// A directory that holds an archive or a part of one: its lock, its files and its hidden names.
namespace blrc::archive {

// No system call changes n files at once. So a commit renames one directory to this name, and then
// moves its files out. Meanwhile they hide their namesakes; an empty one stands for a removal.
inline constexpr char kCommitted[] = ".blrc-new";
// Nor does one change several disks. So an encode first gives that directory this name on each, and
// the first commit on any of them decides for all: see recovery.h.
inline constexpr char kPrepared[] = ".blrc-ready";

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

enum class Lock { kShared, kExclusive };

// Hold it only while files are surveyed or renamed, so that `blrc decode D - | blrc encode --force
// - D` cannot deadlock. If the file system refuses, it tells the observer and returns nothing.
std::optional<File> lock_folder(const std::filesystem::path& directory, Lock kind,
                                Observer& observer);

// Both return the entries that have fragment files' names, unopened, and add the rest to `others`.
using Entries = std::map<int, Member>;
Entries list_directory(const std::filesystem::path& directory, Members* others = nullptr);
// As they will be once finish_commit() has run with the same arguments.
Entries list_archive(const std::filesystem::path& directory,
                     const std::filesystem::path& waiting = {}, Members* others = nullptr);

// Its subdirectories that have one of our hidden names.
std::vector<std::filesystem::path> hidden_directories(const std::filesystem::path& directory);

// Moves the files of kCommitted into place, and then those of the directory `waiting`, if one is
// given. It is safe to die at any step. Hold the exclusive lock.
void finish_commit(const std::filesystem::path& directory,
                   const std::filesystem::path& waiting = {});

// The name of this file in the directory, if a new archive there could replace or remove it.
std::optional<std::filesystem::path> find_replaceable(const std::filesystem::path& directory,
                                                      const struct stat& file);

// Removes a file or an empty directory, if it is there.
void remove_name(const std::filesystem::path& path);
void replace(const std::filesystem::path& from, const std::filesystem::path& to);

}  // namespace blrc::archive
