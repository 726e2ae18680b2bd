#include "archive/folders.h"

#include <fcntl.h>
#include <linux/btrfs.h>
#include <sys/ioctl.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "archive/layout_record.h"
#include "archive/recovery.h"
#include "archive/update.h"

namespace blrc::archive {
namespace {

namespace fs = std::filesystem;

// By place. Those that cannot be opened get an `error`.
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

void add_members(Listing& listing, int folder, const fs::path& waiting) {
  Place& place = listing.places[folder];
  Members members;
  Snapshot snapshot;
  for (auto& [index, member] : list_archive(place.path, waiting, &members)) {
    snapshot[index] = member.entry.st_ino;
    members.push_back(std::move(member));
  }
  place.snapshot = std::move(snapshot);
  place.error.clear();
  std::ranges::sort(members, {}, &Member::name);
  for (Member& member : members) {
    member.folder = folder;
    member.label = listing.places.size() == 1 ? member.name : (place.path / member.name).string();
    listing.members.push_back(std::move(member));
  }
}

// The same for all directories of one file system. A device number is not: btrfs gives each
// subvolume its own.
std::optional<std::string> file_system_of(const fs::path& folder) {
  const File directory(try_open(folder, O_RDONLY | O_DIRECTORY), folder);
  if (btrfs_ioctl_fs_info_args info{};
      ioctl(directory.descriptor(), BTRFS_IOC_FS_INFO, &info) == 0) {
    return std::string(std::begin(info.fsid), std::end(info.fsid));
  }
  struct stat status {};
  if (stat(folder.c_str(), &status) != 0) return std::nullopt;
  return std::to_string(status.st_dev);
}

}  // namespace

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

Listing list_folders(std::vector<Place> places, Observer& observer) {
  Listing listing{std::move(places), {}, {}};
  listing.locks = lock_all(listing.places, Lock::kShared, observer);
  const std::vector<fs::path> waiting = find_leftovers(listing.places).waiting;
  for (int folder = 0; folder < std::ssize(listing.places); ++folder) {
    Place& place = listing.places[folder];
    try {
      if (place.error.empty() || !waiting[folder].empty()) {
        add_members(listing, folder, waiting[folder]);
      }
    } catch (const Failure& failure) {
      place.cannot_list(failure);
    }
    std::error_code ignored;
    place.can_be_created =
        !place.error.empty() &&
        fs::symlink_status(place.path, ignored).type() == fs::file_type::not_found &&
        fs::is_directory(directory_of(place.path), ignored);
  }
  if (std::ranges::none_of(listing.places, &std::string::empty, &Place::error)) {
    throw Failure(Cause::kSystem, listing.places.front().error);
  }
  return listing;
}

void finish_commits(std::vector<Place>& places, Observer& observer) {
  if (std::ranges::none_of(places, may_have_leftovers)) return;
  const std::vector<std::optional<File>> locks = lock_all(places, Lock::kExclusive, observer);
  const Leftovers leftovers = find_leftovers(places);
  // Without the locks, the encode that looks abandoned may be about to commit. And without an
  // archive beside it, it may be the only copy.
  const bool may_discard =
      !leftovers.abandoned.empty() && leftovers.shows_an_archive &&
      std::ranges::all_of(locks, [](const std::optional<File>& lock) { return lock.has_value(); });
  for (size_t folder = 0; folder < places.size(); ++folder) {
    Place& place = places[folder];
    try {
      finish_commit(place.path, leftovers.waiting[folder]);
      if (may_discard && leftovers.is_abandoned(place)) discard(place.path / kPrepared);
    } catch (const Failure& failure) {
      if (places.size() == 1) throw;
      place.write_error = failure.what();
    }
  }
}

std::vector<Folders> sharing_file_systems(const Folders& folders) {
  std::map<std::string, Folders> by_file_system;
  for (const Place& place : distinct_places(folders)) {
    if (const auto id = file_system_of(place.path)) by_file_system[*id].push_back(place.path);
  }
  std::vector<Folders> shared;
  for (auto& [id, paths] : by_file_system) {
    if (paths.size() > 1) shared.push_back(std::move(paths));
  }
  return shared;
}

}  // namespace blrc::archive
