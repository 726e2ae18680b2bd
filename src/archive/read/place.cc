#include "archive/read/place.h"

#include <fcntl.h>

#include <algorithm>
#include <array>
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
  // A bind mount has a real path of its own, and FUSE may give different directories one inode
  // number. So each gets a lock on a byte that nobody else uses, which its other names then show.
  std::array<uint32_t, 1> random{};
  fill_random(random);
  std::vector<File> marked;
  for (const fs::path& folder : folders) {
    if (!paths.insert(real_path(folder)).second) continue;
    const int directory =
        marked.emplace_back(try_open(folder, O_RDONLY | O_DIRECTORY), folder).descriptor();
    const struct flock mark { F_RDLCK, SEEK_SET, random[0], 1, 0 };
    struct flock found {
      F_WRLCK, SEEK_SET, random[0], 1, 0
    };
    if (fcntl(directory, F_OFD_GETLK, &found) == 0 && found.l_type != F_UNLCK) continue;
    fcntl(directory, F_OFD_SETLK, &mark);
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

Member member_of(const fs::path& directory, const std::string& name) {
  Member member{name, directory / name, file_index(name)};
  // An entry that cannot be examined cannot be opened either, and is reported then.
  lstat(member.path.c_str(), &member.entry);
  return member;
}

Entries list_directory(const fs::path& directory, Names* others) {
  Entries entries;
  std::error_code error;
  for (std::string& name : names_in(directory, error)) {
    if (const std::optional<int> index = file_index(name)) {
      entries[*index] = member_of(directory, name);
    } else if (others != nullptr && name != kRecordName && !is_hidden(name)) {
      others->push_back(std::move(name));
    }
  }
  if (error) throw system_failure("list", directory, error.value());
  return entries;
}

Entries list_archive(const fs::path& directory, const fs::path& waiting, Names* others) {
  Entries entries;
  if (waiting.empty() || is_taken(directory)) entries = list_directory(directory, others);
  for (const fs::path& overlay : {directory / kCommitted, waiting}) {
    if (!is_real_directory(overlay)) continue;
    for (auto& [index, member] : list_directory(overlay)) {
      if (S_ISDIR(member.entry.st_mode)) continue;
      entries.erase(index);
      if (!is_removal(member)) entries[index] = std::move(member);
    }
  }
  return entries;
}

void require_as_listed(const Place& place, const IndexSet& indexes,
                       const std::vector<const Member*>& others) {
  Snapshot found;
  for (auto& [index, member] : list_archive(place.path)) {
    if (S_ISDIR(member.entry.st_mode) && indexes.contains(index)) {
      throw system_failure("replace", member.path, EISDIR);
    }
    member.open();
    found[index] = member.fingerprint();
  }
  const bool differs = place.snapshot && found != *place.snapshot;
  if (differs && place.snapshot->empty())
    throw exists_failure("an archive in " + place.path.string());
  const auto has_changed = [](const Member* member) {
    Member now = member_of(directory_of(member->path), member->name);
    now.open();
    return now.fingerprint() != member->fingerprint();
  };
  if (differs || std::ranges::any_of(others, has_changed)) {
    throw Failure(Cause::kExists, "another process changed " + place.path.string() + " meanwhile");
  }
}

}  // namespace blrc::archive
