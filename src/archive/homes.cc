#include "archive/homes.h"

#include <algorithm>
#include <tuple>

#include "archive/spread.h"

namespace blrc::archive {
namespace {

// What a folder has of the archive.
struct Holdings {
  IndexSet held;   // under any name
  IndexSet right;  // under their own
  IndexSet names;  // whatever their files hold
  bool is_usable = true;
};

std::vector<Holdings> holdings_of(const Listing& listing, bool force) {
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
    const Place& place = listing.places[folder];
    const bool is_anothers = has_foreign[folder] && all[folder].held.empty() && !force;
    all[folder].is_usable = (place.error.empty() || place.can_be_created) && !is_anothers;
  }
  return all;
}

// Pairs the record's shares with folders: by what they hold, and then the rest with those that
// hold nothing, by their paths or else in order.
void follow_spread(const Spread& spread, const Listing& listing, const std::vector<Holdings>& all,
                   std::vector<int>& homes) {
  // Lowest first: minus the overlap, whether the path differs, whether it is absent, what else it
  // holds.
  std::vector<std::tuple<int, bool, bool, int, size_t, int>> pairs;
  for (int folder = 0; folder < std::ssize(all); ++folder) {
    const Place& place = listing.places[folder];
    const uint32_t digest = path_digest(place.path);
    const IndexSet& held = all[folder].held;
    for (size_t i = 0; i < spread.shares.size(); ++i) {
      const int overlap = (held & spread.shares[i].fragments).size();
      const bool is_its_path = digest == spread.shares[i].path_digest;
      if (all[folder].is_usable && (overlap > 0 || held.empty() || is_its_path)) {
        pairs.emplace_back(-overlap, !is_its_path, place.can_be_created, held.size(), i, folder);
      }
    }
  }
  std::ranges::sort(pairs);
  for (const auto& [overlap, moved, absent, size, share, folder] : pairs) {
    const IndexSet& fragments = spread.shares[share].fragments;
    if (homes[fragments.first()] != kNoHome || std::ranges::count(homes, folder) != 0) continue;
    for (int index : fragments) homes[index] = folder;
  }
}

// A fragment that has no home yet stays where it is.
void adopt(const std::vector<Holdings>& all, IndexSet Holdings::*kind, std::vector<int>& homes) {
  for (int folder = 0; folder < std::ssize(all); ++folder) {
    for (int index : all[folder].*kind & IndexSet::below(static_cast<int>(homes.size()))) {
      if (homes[index] == kNoHome && all[folder].is_usable) homes[index] = folder;
    }
  }
}

// Without a record, each goes to the folder that has fewest, as an even spread would have had it.
void share_out(const std::vector<Holdings>& all, std::vector<int>& homes) {
  for (int& home : homes) {
    if (home != kNoHome) continue;
    std::pair<std::ptrdiff_t, int> emptiest{kMaxFragments, kNoHome};
    for (int folder = 0; folder < std::ssize(all); ++folder) {
      if (all[folder].is_usable)
        emptiest = std::min(emptiest, {std::ranges::count(homes, folder), folder});
    }
    home = emptiest.second;
  }
}

}  // namespace

Homes find_homes(Listing& listing, const Identity& identity, bool force) {
  const int n = identity.shape.n();
  if (listing.places.size() == 1) return {std::vector<int>(n, 0)};

  Homes homes{std::vector<int>(n, kNoHome)};
  std::optional<Spread> spread;
  for (Place& place : listing.places) {
    const std::optional<Spread> copy = read_spread(place.path, identity);
    place.has_record = copy.has_value();
    if (!spread) spread = copy;
  }
  const std::vector<Holdings> all = holdings_of(listing, force);
  if (spread) {
    homes.record = spread->text(identity);
    follow_spread(*spread, listing, all, homes.folder_of);
  }
  adopt(all, &Holdings::right, homes.folder_of);
  if (!spread) {
    adopt(all, &Holdings::held, homes.folder_of);
    adopt(all, &Holdings::names, homes.folder_of);
    share_out(all, homes.folder_of);
  }
  for (Member& member : listing.members) {
    member.is_away =
        member.named && *member.named < n && homes.folder_of[*member.named] != member.folder;
  }
  return homes;
}

}  // namespace blrc::archive
