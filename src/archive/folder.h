#pragma once

#include <filesystem>
#include <map>
#include <optional>

#include "archive/staged_file.h"
#include "archive/stream.h"
#include "archive/survey.h"

// The directory that holds an archive, and how its files change all at once.
namespace blrc::archive {

// The inode behind each fragment file's name: enough to notice that another command wrote.
using Snapshot = std::map<int, ino_t>;

struct Folder {
  Members members;
  Snapshot snapshot;
  mode_t mode = 0666;  // for what is made from the files: no more open than they are
};

// Opens every fragment file in `directory`, and reads none.
Folder open_folder(const std::filesystem::path& directory, Observer& observer);

// New fragment files for a directory, which need not exist. Readers see all of them or none,
// whenever the process dies.
class Update {
 public:
  // The commit will fail if `expected` is given and the directory's fragment files differ from it.
  Update(std::filesystem::path directory, mode_t mode, std::optional<Snapshot> expected,
         Observer& observer);

  // Creates these files, empty and as yet without names.
  Outputs stage(const IndexSet& indexes);

  // Installs the files `keep`. With `alone`, it removes all other fragment files in the same step.
  void commit(const IndexSet& keep, bool alone);

 private:
  Snapshot check_directory(const IndexSet& indexes) const;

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
