#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "archive/failure.h"
#include "archive/folder.h"
#include "archive/staged_file.h"

namespace blrc::archive {

// What a commit does. The members are those that were listed in the directory.
struct Change {
  IndexSet files;      // of those staged, the ones to install
  bool alone = false;  // removes all other fragment files in the same step
  bool force = false;  // also discards a prepared part of an archive that may have been committed

  std::map<int, const Member*> renames{};  // to the name of this index, whatever has it now
  std::vector<const Member*> set_aside{};  // first get a free name, so that nothing replaces them
  std::vector<const Member*> removals{};   // go last
  std::string record{};                    // a new one for kRecordName
};

// New fragment files for one directory, which need not exist. Readers see all of them or none,
// whenever the process dies.
class Update {
 public:
  // The commit will fail if the directory's fragment files differ from the place's snapshot.
  Update(Place place, Observer& observer);
  Update(const Update&) = delete;
  Update& operator=(const Update&) = delete;
  ~Update();

  const std::filesystem::path& directory() const { return directory_; }

  // Creates these files, empty and as yet without names.
  void stage(const IndexSet& indexes);
  const File& file(int index) const { return files_.at(index).file(); }

  // The steps of a commit, in order. Run those from prepare() on under a SignalDelay. Only a
  // two-phase commit needs create() and declare_prepared().
  void sync(const Change& change);
  void create();
  void lock_and_check(const Change& change);
  void prepare(const Change& change);
  void declare_prepared();
  // Returns the names that changed. A fragment is known under any, so they change one at a time.
  std::vector<Rename> apply(const Change& change);

  // Whether readers see the new files, even if apply() went on to fail.
  bool has_changed() const { return has_changed_; }
  // Leaves the prepared files behind if apply() does not get to them.
  void keep_prepared();

 private:
  class Staging;

  std::filesystem::path nearest_directory() const;
  const std::filesystem::path& staging_directory();
  std::filesystem::path shelter();
  Snapshot check_directory(const IndexSet& indexes) const;
  void check_members(const Change& change) const;
  void check_result() const;
  Failure changed_meanwhile() const;
  std::string move_to_free_name(const std::string& from, const std::string& stem) const;

  Place place_;
  const std::filesystem::path& directory_ = place_.path;
  bool exists_;
  Observer& observer_;
  // Each of these must outlast the next.
  std::optional<File> lock_;
  std::optional<TemporaryName> created_;
  std::unique_ptr<Staging> staging_;
  std::map<int, StagedFile> files_;
  std::optional<StagedFile> record_;

  std::map<int, off_t> sizes_;  // of the files that the commit installs or renames
  bool has_changed_ = false;
};

// Removes a hidden directory, whose name goes first. Hold the exclusive lock of its folder.
void discard(const std::filesystem::path& hidden);

}  // namespace blrc::archive
