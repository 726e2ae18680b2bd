#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "code/code.h"
#include "fragment/header.h"

namespace blrc {

// Finds the stripe that most fragments claim to be of. A `Claim` is what a stripe's fragments
// share, such as its tag. Copies of one fragment count once.
template <class Claim, class Same = std::equal_to<>>
class Vote {
 public:
  struct Party {
    Claim claim;
    IndexSet indexes;
  };

  void add(const Claim& claim, int index) {
    bool has_party = false;
    for (Party& party : parties_) {
      if (!Same()(party.claim, claim)) continue;
      party.indexes.insert(index);
      has_party = true;
    }
    if (!has_party) parties_.push_back({claim, {index}});
  }

  // The largest parties, in the order of their first votes.
  std::vector<Party> leaders() const {
    int most = 0;
    for (const Party& party : parties_) most = std::max(most, party.indexes.size());
    std::vector<Party> leaders = parties_;
    std::erase_if(leaders, [&](const Party& party) { return party.indexes.size() < most; });
    return leaders;
  }

  // Nothing for a tie: only a caller that can prove a stripe right may try each of leaders().
  std::optional<Party> winner() const {
    const std::vector<Party> found = leaders();
    return found.size() == 1 ? std::optional(found[0]) : std::nullopt;
  }

 private:
  std::vector<Party> parties_;
};

struct SameObject {
  bool operator()(const Header& a, const Header& b) const { return same_object(a, b); }
};

// A header without a hash votes for every hash, so those go last.
inline Vote<Header, SameObject> vote_on(std::span<const Header> headers) {
  Vote<Header, SameObject> vote;
  for (bool has_hash : {true, false}) {
    for (const Header& header : headers) {
      if ((header.hash != 0) == has_hash) vote.add(header, static_cast<int>(header.index));
    }
  }
  return vote;
}

}  // namespace blrc
