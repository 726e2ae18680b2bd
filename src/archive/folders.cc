#include "archive/folders.h"

#include <algorithm>
#include <exception>
#include <numeric>
#include <set>

#include "archive/spread.h"

namespace blrc::archive {
namespace {

namespace fs = std::filesystem;

std::vector<int> locking_order(const std::vector<Place>& places) {
  std::vector<std::string> paths(places.size());
  std::ranges::transform(places, paths.begin(), real_path, &Place::path);
  std::vector<int> order(places.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int folder) { return paths[folder]; });
  return order;
}

}  // namespace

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

Listing list_folders(const Folders& folders, Observer& observer) {
  Listing listing{distinct_places(folders), {}, {}};
  for (int number : locking_order(listing.places)) {
    Place& place = listing.places[number];
    try {
      Folder folder = list_folder(place.path, observer);
      listing.locks.push_back(std::move(folder.lock));
      place.snapshot = std::move(folder.snapshot);
      for (Member& member : folder.members) {
        member.folder = number;
        member.label =
            listing.places.size() == 1 ? member.name : (place.path / member.name).string();
        listing.members.push_back(std::move(member));
      }
    } catch (const Failure& failure) {
      place.error = failure.what();
      std::error_code ignored;
      place.can_be_created =
          fs::symlink_status(place.path, ignored).type() == fs::file_type::not_found &&
          fs::is_directory(directory_of(place.path), ignored);
    }
  }
  if (listing.locks.empty()) throw Failure(Cause::kSystem, listing.places.front().error);
  std::ranges::stable_sort(listing.members, {}, &Member::folder);
  return listing;
}

IndexSet Homes::in(int folder) const {
  IndexSet fragments;
  for (int index = 0; index < std::ssize(folder_of); ++index) {
    if (folder_of[index] == folder) fragments.insert(index);
  }
  return fragments;
}

Updates::Updates(std::vector<Place> places, Homes homes, mode_t mode, Observer& observer)
    : places_(std::move(places)), homes_(std::move(homes)) {
  for (int folder : homes_.folder_of) {
    if (folder == kNoHome) continue;
    updates_.try_emplace(folder, places_[folder].path, mode, places_[folder].snapshot, observer);
  }
}

Outputs Updates::stage(const IndexSet& indexes) {
  Outputs outputs;
  for (auto& [folder, update] : updates_) {
    const IndexSet own = indexes & homes_.in(folder);
    if (!own.empty()) outputs.merge(update.stage(own));
  }
  return outputs;
}

Change Updates::part_for(int folder, const Change& change) const {
  Change part = change;
  part.files &= homes_.in(folder);
  const auto is_elsewhere = [&](const Member* member) { return member->folder != folder; };
  std::erase_if(part.renames, [&](const auto& rename) { return is_elsewhere(rename.second); });
  std::erase_if(part.set_aside, is_elsewhere);
  std::erase_if(part.removals, is_elsewhere);
  const Place& place = places_[folder];
  if (!place.has_record && (!place.can_be_created || !part.files.empty()))
    part.record = homes_.record;
  return part;
}

std::vector<Rename> Updates::commit(const Change& change) {
  std::vector<std::pair<int, Change>> parts;
  for (int folder : locking_order(places_)) {
    if (!updates_.contains(folder)) continue;
    Change part = part_for(folder, change);
    if (part.files.empty() && part.renames.empty() && part.record.empty()) continue;
    updates_.at(folder).sync(part);
    parts.emplace_back(folder, std::move(part));
  }
  for (const auto& [folder, part] : parts) updates_.at(folder).lock_and_check(part);

  const SignalDelay delay;
  // Hidden directories must be gone again before a signal that waits is let in.
  std::map<int, Update> updates = std::move(updates_);
  for (const auto& [folder, part] : parts) updates.at(folder).prepare(part);
  std::vector<Rename> renamed;
  std::exception_ptr failure;
  for (const auto& [folder, part] : parts) {
    try {
      for (auto [from, to] : updates.at(folder).apply(part)) {
        const fs::path prefix = places_.size() == 1 ? "" : places_[folder].path;
        renamed.push_back({prefix / from, prefix / to});
      }
    } catch (const Failure&) {
      // Once one folder has changed, going on leaves an archive that lacks only this one.
      if (folder == parts.front().first && !updates.at(folder).has_changed()) throw;
      if (!failure) failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
  return renamed;
}

std::vector<Folders> sharing_file_systems(const Folders& folders) {
  std::map<dev_t, Folders> by_device;
  for (const Place& place : distinct_places(folders)) {
    struct stat status {};
    if (stat(place.path.c_str(), &status) == 0) by_device[status.st_dev].push_back(place.path);
  }
  std::vector<Folders> shared;
  for (auto& [device, paths] : by_device) {
    if (paths.size() > 1) shared.push_back(std::move(paths));
  }
  return shared;
}

}  // namespace blrc::archive
