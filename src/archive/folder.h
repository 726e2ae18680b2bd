#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "archive/staged_file.h"
#include "archive/stream.h"
#include "archive/survey.h"

// A directory that holds an archive or a part of one, and how its files change all at once.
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
  std::string record{};                    // a new one for kSpreadName
};

// New fragment files for a directory, which need not exist. Readers see all of them or none,
// whenever the process dies.
class Update {
 public:
  // The commit will fail if `expected` is given and the directory's fragment files differ from it.
  Update(std::filesystem::path directory, mode_t mode, std::optional<Snapshot> expected,
         Observer& observer);
  Update(const Update&) = delete;
  Update& operator=(const Update&) = delete;
  ~Update();

  // Creates these files, empty and as yet without names.
  Outputs stage(const IndexSet& indexes);

  // The steps of a commit, in order. Run the last two under a SignalDelay.
  void sync(const Change& change);
  void lock_and_check(const Change& change);
  void prepare(const Change& change);
  // Returns the names that changed. A fragment is known under any, so they change one at a time.
  std::vector<Rename> apply(const Change& change);
  // Whether readers see the new files, even if apply() went on to fail.
  bool has_changed() const { return has_changed_; }

 private:
  class Staging;

  Snapshot check_directory(const IndexSet& indexes) const;
  void check_members(const Change& change) const;
  void replace_record(const Change& change);
  Failure changed_meanwhile() const;
  std::string move_to_free_name(const std::string& from, const std::string& stem) const;

  std::filesystem::path directory_;
  bool exists_;
  mode_t mode_;
  std::optional<Snapshot> expected_;
  Observer& observer_;
  std::map<int, StagedFile> files_;
  std::optional<StagedFile> record_;
  std::optional<File> lock_;
  IndexSet obsolete_;
  std::unique_ptr<Staging> staging_;
  bool has_changed_ = false;
};

// Completes the commit of a process that died, if there is one.
void settle_folder(const std::filesystem::path& directory, Observer& observer);

}  // namespace blrc::archive
