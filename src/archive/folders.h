#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "archive/folder.h"

// An archive's folders together. They are always locked in the order of their real paths, so that
// two commands cannot wait for each other.
namespace blrc::archive {

struct Place {
  std::filesystem::path path;
  std::optional<Snapshot> snapshot = Snapshot{};  // nothing to replace whatever is there
  std::string error{};                            // why it cannot be listed
  bool can_be_created = false;                    // it is absent, and its parent is not
  bool has_record = false;
};

// In the order given, without those that name an earlier folder again.
std::vector<Place> distinct_places(const Folders& folders);

struct Listing {
  std::vector<Place> places;
  Members members;
  std::vector<File> locks;
};

// Throws Failure only if none can be listed.
Listing list_folders(const Folders& folders, Observer& observer);

inline constexpr int kNoHome = -1;

struct Homes {
  std::vector<int> folder_of;  // by fragment: a place's number, or kNoHome
  std::string record{};        // what each of those folders should keep, if anything

  IndexSet in(int folder) const;
};

// An Update of each folder. No folder changes until the new files of all are whole and synced.
class Updates {
 public:
  Updates(std::vector<Place> places, Homes homes, mode_t mode, Observer& observer);

  const Homes& homes() const { return homes_; }
  // As Update's, for fragments that have homes.
  Outputs stage(const IndexSet& indexes);
  std::vector<Rename> commit(const Change& change);

 private:
  Change part_for(int folder, const Change& change) const;

  std::vector<Place> places_;
  Homes homes_;
  std::map<int, Update> updates_;  // of the folders that are home to something
};

}  // namespace blrc::archive
