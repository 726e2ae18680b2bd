#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <vector>

#include "archive/staged_file.h"
#include "archive/stream.h"
#include "archive/survey.h"

// The directory that holds an archive, and how its files change all at once.
namespace blrc::archive {

// The inode behind each fragment file's name: enough to notice that another command wrote.
using Snapshot = std::map<int, ino_t>;

struct Folder {
  File lock;        // keeps the names as they are, so hold it only until the survey is done
  Members members;  // in order of their names, and none of them open
  Snapshot snapshot;
};

Folder list_folder(const std::filesystem::path& directory, Observer& observer);

// What a commit does. The members are those of the directory's Folder.
struct Change {
  IndexSet files;      // of those staged, the ones to install
  bool alone = false;  // removes all other fragment files in the same step

  std::map<int, const Member*> renames{};  // to the name of this index, whatever has it now
  std::vector<const Member*> set_aside{};  // first get a free name, so that nothing replaces them
  std::vector<const Member*> removals{};   // go last
};

// New fragment files for a directory, which need not exist. Readers see all of them or none,
// whenever the process dies.
class Update {
 public:
  // The commit will fail if `expected` is given and the directory's fragment files differ from it.
  Update(std::filesystem::path directory, mode_t mode, std::optional<Snapshot> expected,
         Observer& observer);

  // Creates these files, empty and as yet without names.
  Outputs stage(const IndexSet& indexes);

  // Returns the names that changed. A fragment is known under any, so they change one at a time.
  std::vector<Rename> commit(const Change& change);

 private:
  Snapshot check_directory(const IndexSet& indexes) const;
  void check_members(const Change& change) const;
  Failure changed_meanwhile() const;
  std::string move_to_free_name(const std::string& from, const std::string& stem) const;

  std::filesystem::path directory_;
  bool exists_;
  mode_t mode_;
  std::optional<Snapshot> expected_;
  Observer& observer_;
  std::map<int, StagedFile> files_;
};

// Completes the commit of a process that died, if there is one.
void settle_folder(const std::filesystem::path& directory, Observer& observer);

}  // namespace blrc::archive
