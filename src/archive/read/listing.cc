#include "archive/read/listing.h"

#include <algorithm>
#include <utility>

#include "archive/files/tuning.h"
#include "archive/read/leftovers.h"

namespace blrc::archive {
namespace {

namespace fs = std::filesystem;

bool begins_as_an_archive(Member& member) {
  member.open();
  const bool has_claim = probe(member, 0).claim.has_value();
  member.file.reset();
  return has_claim;
}

void add_members(Listing& listing, int folder, const fs::path& waiting) {
  Place& place = listing.places[folder];
  const auto label = [&](const std::string& name) {
    return listing.places.size() == 1 ? name : (place.path / name).string();
  };
  Members members;
  Names strangers;
  Snapshot snapshot;
  for (auto& [index, member] : list_archive(place.path, waiting, &strangers)) {
    member.open();
    snapshot[index] = member.fingerprint();
    members.push_back(std::move(member));
  }
  place.snapshot = std::move(snapshot);
  place.waiting = waiting;
  place.error.clear();
  for (std::string& name : strangers) {
    Member member = member_of(place.path, name);
    if (listing.members.size() + members.size() < kMostMembers || begins_as_an_archive(member)) {
      members.push_back(std::move(member));
    } else {
      listing.unrelated.push_back(label(std::exchange(name, {})));
    }
  }
  std::ranges::sort(members, {}, &Member::name);
  for (Member& member : members) {
    member.folder = folder;
    member.label = label(member.name);
    listing.members.push_back(std::move(member));
  }
}

}  // namespace

Listing list_folders(std::vector<Place> places, Observer& observer) {
  Listing listing{std::move(places), {}, {}, {}};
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
