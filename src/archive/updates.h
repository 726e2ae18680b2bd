#pragma once

#include <map>
#include <span>
#include <vector>

#include "archive/assignment.h"
#include "archive/reader.h"
#include "archive/update.h"

namespace blrc::archive {

// An Update of each folder. No folder changes until the new files of all are whole and synced.
class Updates {
 public:
  // What to do when the system refuses a step in one of several folders.
  enum class OnFailure { kThrow, kSkipFolder };

  Updates(std::vector<Place> places, Assignment assignment, OnFailure on_failure,
          Observer& observer);

  const std::vector<Place>& places() const { return places_; }
  const Assignment& assignment() const { return assignment_; }
  // The fragments of the folders that have been skipped, each of which has a `write_error`.
  IndexSet skipped() const;

  // As Update's, for fragments that are assigned to a folder.
  void stage(const IndexSet& indexes);
  // Appends to a staged file. Returns false if its folder has been skipped.
  bool write(int index, std::span<const uint8_t> bytes);
  // With `change.alone`, readers see the new files in all folders or in none. Call it once.
  // It closes the `source` of the new files, since SMB refuses to replace a file that is open.
  std::vector<Rename> commit(const Change& change, Reader* source = nullptr);

 private:
  using Parts = std::vector<std::pair<int, Change>>;  // by folder, in locking order

  template <typename Step>
  bool attempt(int folder, Step step);
  Parts split(const Change& change) const;
  void create_all();
  void settle_earlier_encode(bool force) const;
  void replace_all(const Parts& parts);
  void keep_prepared();

  std::vector<Place> places_;
  Assignment assignment_;
  OnFailure on_failure_;
  std::map<int, Update> updates_;  // of the folders that have fragments and are not skipped
};

}  // namespace blrc::archive
