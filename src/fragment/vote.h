#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <vector>

#include "code/code.h"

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
    const auto party =
        std::ranges::find_if(parties_, [&](const Party& p) { return Same()(p.claim, claim); });
    (party == parties_.end() ? parties_.emplace_back(Party{claim, {}}) : *party)
        .indexes.insert(index);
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

}  // namespace blrc
