#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "archive/commit/staging.h"
#include "archive/read/assignment.h"
#include "archive/read/reader.h"

namespace blrc::archive {

// What a commit does. The members are those that were listed.
struct Change {
  IndexSet files;      // of those staged, the ones to install
  bool alone = false;  // removes all other fragment files in the same step
  bool force = false;  // also discards a prepared part of an archive that may have been committed

  std::map<int, const Member*> renames{};  // to the name of this index, whatever has it now
  std::vector<const Member*> set_aside{};  // first get a free name, so that nothing replaces them
  std::vector<const Member*> removals{};   // go last
};

// New fragment files for an archive's folders. No folder changes until the new files of all are
// whole and synced, and its readers then see all of them or none, whenever the process dies.
class Commit {
 public:
  // What to do when the system refuses a step in one of several folders.
  enum class OnFailure { kThrow, kSkipFolder };

  // It will fail if a folder's fragment files differ from the place's snapshot.
  Commit(std::vector<Place> places, Assignment assignment, OnFailure on_failure,
         Observer& observer);

  const std::vector<Place>& places() const { return places_; }
  const Assignment& assignment() const { return assignment_; }
  // The fragments of the folders that have been skipped, each of which has a `write_error`.
  IndexSet skipped() const;

  // Creates the files of those fragments that are assigned to a folder.
  void stage(const IndexSet& indexes);
  // Appends to a staged file. Returns false if its folder has been skipped.
  bool write(int index, std::span<const uint8_t> bytes);
  // Returns the names that changed. With `change.alone`, readers see the new files in all folders
  // or in none. It closes the `source` of the new files: SMB refuses to replace a file that is
  // open.
  std::vector<Rename> finish(const Change& change, Reader* source = nullptr);

 private:
  // One folder's share of a change.
  struct Part;

  template <typename Step>
  bool attempt(int folder, Step step);
  std::vector<Part> split(const Change& change) const;
  void sync(Part& part);
  void create_all();
  void lock_and_check(Part& part);
  void settle_earlier_encode(bool force) const;
  void prepare(Part& part);
  void switch_all(std::vector<Part>& parts);
  std::vector<Rename> switch_over(Part& part);

  std::vector<Place> places_;
  Assignment assignment_;
  OnFailure on_failure_;
  Observer& observer_;
  std::map<int, Staging> stagings_;  // of the folders that have fragments and are not skipped
};

}  // namespace blrc::archive
