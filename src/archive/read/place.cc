#include "archive/read/place.h"

#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

namespace blrc::archive {

namespace fs = std::filesystem;

std::vector<int> locking_order(const std::vector<Place>& places) {
  std::vector<std::string> paths(places.size());
  std::ranges::transform(places, paths.begin(), real_path, &Place::path);
  std::vector<int> order(places.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int folder) { return paths[folder]; });
  return order;
}

std::vector<Place> distinct_places(const Folders& folders) {
  if (folders.empty()) throw Failure(Cause::kRefused, "no directory was given");
  std::vector<Place> places;
  std::set<std::string> paths;
  std::set<std::pair<dev_t, ino_t>> inodes;  // a bind mount has a real path of its own
  for (const fs::path& folder : folders) {
    struct stat status {};
    if (!paths.insert(real_path(folder)).second) continue;
    if (stat(folder.c_str(), &status) == 0 && !inodes.emplace(status.st_dev, status.st_ino).second)
      continue;
    places.push_back({folder});
  }
  return places;
}

std::vector<Place> places_to_write(const Folders& folders) {
  std::vector<Place> places = distinct_places(folders);
  if (places.size() < folders.size()) throw Failure(Cause::kRefused, "a directory is given twice");
  return places;
}

std::vector<std::optional<File>> lock_all(std::vector<Place>& places, Lock kind,
                                          Observer& observer) {
  std::vector<std::optional<File>> locks(places.size());
  for (int folder : locking_order(places)) {
    places[folder].error.clear();
    try {
      locks[folder] = lock_folder(places[folder].path, kind, observer);
    } catch (const Failure& failure) {
      places[folder].cannot_list(failure);
    }
  }
  return locks;
}

Entries list_directory(const fs::path& directory, Members* others) {
  Entries entries;
  std::error_code error;
  for (const std::string& name : names_in(directory, error)) {
    Member member{name, directory / name, file_index(name)};
    if (!member.named && (others == nullptr || name == kRecordName || is_hidden(name))) continue;
    // An entry that cannot be examined cannot be opened either, and is reported then.
    lstat(member.path.c_str(), &member.entry);
    if (const std::optional<int> index = member.named) {
      entries[*index] = std::move(member);
    } else {
      others->push_back(std::move(member));
    }
  }
  if (error) throw system_failure("list", directory, error.value());
  return entries;
}

Entries list_archive(const fs::path& directory, const fs::path& waiting, Members* others) {
  Entries entries;
  if (waiting.empty() || is_taken(directory)) entries = list_directory(directory, others);
  for (const fs::path& overlay : {directory / kCommitted, waiting}) {
    if (!is_real_directory(overlay)) continue;
    for (auto& [index, member] : list_directory(overlay)) {
      entries.erase(index);
      if (!is_removal(member)) entries[index] = std::move(member);
    }
  }
  return entries;
}

void require_as_listed(const Place& place, const IndexSet& indexes,
                       const std::vector<const Member*>& others) {
  Snapshot found;
  for (const auto& [index, member] : list_archive(place.path)) {
    if (S_ISDIR(member.entry.st_mode) && indexes.contains(index)) {
      throw system_failure("replace", member.path, EISDIR);
    }
    found[index] = member.entry.st_ino;
  }
  const bool differs = place.snapshot && found != *place.snapshot;
  if (differs && place.snapshot->empty())
    throw exists_failure("an archive in " + place.path.string());
  const auto has_changed = [](const Member* member) {
    struct stat now {};
    return lstat(member->path.c_str(), &now) != 0 || !same_file(now, member->entry) ||
           now.st_size != member->entry.st_size;
  };
  if (differs || std::ranges::any_of(others, has_changed)) {
    throw Failure(Cause::kExists, "another process changed " + place.path.string() + " meanwhile");
  }
}

}  // namespace blrc::archive
