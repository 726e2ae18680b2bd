#include "archive/read/assignment.h"

#include <algorithm>
#include <tuple>

#include "archive/read/layout_record.h"
#include "fragment/vote.h"

namespace blrc::archive {
namespace {

// What a folder has of the archive.
struct Holdings {
  IndexSet held;   // under any name
  IndexSet right;  // under their own
  IndexSet names;  // whatever their files hold
  bool is_usable = true;
};

std::vector<Holdings> holdings_of(Listing& listing, bool force) {
  std::vector<Holdings> all(listing.places.size());
  std::vector<bool> has_foreign(all.size());
  for (const Member& member : listing.members) {
    Holdings& holdings = all[member.folder];
    holdings.held |= member.holds;
    if (!member.named) continue;
    holdings.names.insert(*member.named);
    holdings.right |= member.holds & IndexSet{*member.named};
    if (member.holds.empty() && member.has_header) has_foreign[member.folder] = true;
  }
  for (size_t folder = 0; folder < all.size(); ++folder) {
    Place& place = listing.places[folder];
    place.holds_fragments = !all[folder].held.empty();
    place.is_foreign = has_foreign[folder] && all[folder].held.empty();
    all[folder].is_usable =
        (place.error.empty() || place.can_be_created) && (force || !place.is_foreign);
  }
  return all;
}

// Pairs the record's shares with folders: by what they hold, and then the rest with those that
// hold nothing, by their paths or else in order.
void follow_record(const LayoutRecord& record, const Listing& listing,
                   const std::vector<Holdings>& all, std::vector<int>& folder_of) {
  // Lowest first: minus the overlap, whether the path differs, whether it is absent, what else it
  // holds.
  std::vector<std::tuple<int, bool, bool, int, size_t, int>> pairs;
  for (int folder = 0; folder < std::ssize(all); ++folder) {
    const Place& place = listing.places[folder];
    const uint32_t digest = path_digest(place.path);
    const IndexSet& held = all[folder].held;
    for (size_t i = 0; i < record.shares.size(); ++i) {
      const int overlap = (held & record.shares[i].fragments).size();
      const bool is_its_path = digest == record.shares[i].path_digest;
      if (all[folder].is_usable && (overlap > 0 || held.empty() || is_its_path)) {
        pairs.emplace_back(-overlap, !is_its_path, place.can_be_created, held.size(), i, folder);
      }
    }
  }
  std::ranges::sort(pairs);
  for (const auto& [overlap, moved, absent, size, share, folder] : pairs) {
    const IndexSet& fragments = record.shares[share].fragments;
    if (folder_of[fragments.first()] != kUnassigned || std::ranges::count(folder_of, folder) != 0)
      continue;
    for (int index : fragments) folder_of[index] = folder;
  }
}

// A fragment that has no folder yet stays where it is.
void adopt(const std::vector<Holdings>& all, IndexSet Holdings::*kind,
           std::vector<int>& folder_of) {
  for (int folder = 0; folder < std::ssize(all); ++folder) {
    for (int index : all[folder].*kind & IndexSet::below(static_cast<int>(folder_of.size()))) {
      if (folder_of[index] == kUnassigned && all[folder].is_usable) folder_of[index] = folder;
    }
  }
}

// Without a record, each goes to the folder that has fewest, as an even spread would have had it.
void share_out(const std::vector<Holdings>& all, std::vector<int>& folder_of) {
  for (int& owner : folder_of) {
    if (owner != kUnassigned) continue;
    std::pair<std::ptrdiff_t, int> emptiest{kMaxFragments, kUnassigned};
    for (int folder = 0; folder < std::ssize(all); ++folder) {
      if (all[folder].is_usable)
        emptiest = std::min(emptiest, {std::ranges::count(folder_of, folder), folder});
    }
    owner = emptiest.second;
  }
}

// Also sets `has_record` where a folder has that one.
std::optional<LayoutRecord> commonest_record(std::vector<Place>& places, const Identity& identity) {
  Vote<LayoutRecord> vote;
  for (int folder = 0; folder < std::min<int>(std::ssize(places), kMaxFragments); ++folder) {
    const Place& place = places[folder];
    for (const auto& directory : {place.path, place.path / kCommitted, place.waiting}) {
      const auto copy = directory.empty() ? std::nullopt : read_record(directory, identity);
      if (copy) vote.add(*copy, folder);
    }
  }
  const auto leaders = vote.leaders();
  if (leaders.empty()) return std::nullopt;
  for (int folder : leaders[0].indexes) places[folder].has_record = true;
  return leaders[0].claim;
}

// Whether someone has copied the files of all the disks into this folder.
bool has_gathered(const Holdings& holdings, const LayoutRecord& record) {
  return std::ranges::all_of(record.shares, [&](const LayoutRecord::Share& share) {
    return 2 * (holdings.held & share.fragments).size() > share.fragments.size();
  });
}

// A new one, if the folders are all the shares of one archive, and not some, or copies of it.
std::optional<LayoutRecord> record_of(const Assignment& assignment,
                                      const std::vector<Place>& places,
                                      const std::vector<Holdings>& all) {
  LayoutRecord record;
  size_t strays = 0;  // which may belong in a folder that was left out
  for (int folder = 0; folder < std::ssize(places); ++folder) {
    const IndexSet own = assignment.in(folder);
    if (own.empty() || !own.includes(all[folder].held)) return std::nullopt;
    record.shares.push_back({path_digest(places[folder].path), own});
    if (!all[folder].held.empty()) strays += (own - all[folder].held).size();
  }
  if (strays >= std::max<size_t>(assignment.folder_of.size() / (places.size() + 1), 1))
    return std::nullopt;
  return record;
}

}  // namespace

IndexSet Assignment::in(int folder) const {
  IndexSet fragments;
  for (int index = 0; index < std::ssize(folder_of); ++index) {
    if (folder_of[index] == folder) fragments.insert(index);
  }
  return fragments;
}

Assignment assign_folders(Listing& listing, const Identity& identity, bool force) {
  const int n = identity.shape.n();
  const std::optional<LayoutRecord> record = commonest_record(listing.places, identity);
  const size_t folders = record ? record->shares.size() : 0;
  const std::vector<Holdings> all = holdings_of(listing, force);
  if (all.size() == 1 && (!record || has_gathered(all[0], *record))) {
    return {std::vector<int>(n, 0), {}, folders};
  }

  Assignment assignment{std::vector<int>(n, kUnassigned), {}, folders};
  if (record) follow_record(*record, listing, all, assignment.folder_of);
  adopt(all, &Holdings::right, assignment.folder_of);
  if (!record) {
    adopt(all, &Holdings::held, assignment.folder_of);
    adopt(all, &Holdings::names, assignment.folder_of);
    share_out(all, assignment.folder_of);
  }
  if (const auto kept = record ? record : record_of(assignment, listing.places, all)) {
    assignment.record = kept->text(identity);
  }
  for (Member& member : listing.members) {
    member.is_away =
        member.named && *member.named < n && assignment.folder_of[*member.named] != member.folder;
  }
  return assignment;
}

}  // namespace blrc::archive
