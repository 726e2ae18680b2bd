#include "archive/read/listing.h"

#include <algorithm>

#include "archive/read/leftovers.h"

namespace blrc::archive {
namespace {

namespace fs = std::filesystem;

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

}  // namespace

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

}  // namespace blrc::archive
