#include <algorithm>

#include "searches.h"

namespace blrc::search {
namespace {

// A column of the global checks, as an index of the tables.
using Syndrome = uint32_t;

// For each global syndrome, the least weight of a word on the columns so far that has it.
struct Weights {
  std::vector<uint8_t> even;  // even in every group
  std::vector<uint8_t> odd;   // odd in the current group alone
};

class CheckSearch {
 public:
  CheckSearch(const Key& target, int64_t effort, Random& random)
      : target_(target),
        rows_(target.n - target.k - target.groups),
        groups_(even_groups(target.n, target.groups)),
        columns_(target.n),
        weights_(target.n + 1),
        effort_(effort),
        random_(random) {
    for (const IndexSet& group : groups_) starts_.insert(group.first());
    for (Weights& weights : weights_) {
      weights.even.assign(size_t{1} << rows_, kUnreached);
      weights.odd = weights.even;
    }
    weights_[0].even[0] = 0;
  }

  std::optional<LinearCode> run() {
    while (effort_ > 0) {
      steps_ = kStepsPerRestart;
      greed_ = random_.below(2) == 0;
      if (!extend(0, 0)) continue;
      Words checks = rows_of(columns_, rows_);
      checks.insert(checks.end(), groups_.begin(), groups_.end());
      return LinearCode{target_.n, dual(checks, IndexSet::below(target_.n)), groups_,
                        "check_search"};
    }
    return std::nullopt;
  }

 private:
  static constexpr uint8_t kUnreached = 64;
  static constexpr int kStepsPerRestart = 400;
  static constexpr int kBranches = 3;

  // The columns so far span the first `rank` rows, so the tables are in use up to 2^rank.
  bool extend(int column, int rank) {
    if (column == target_.n) return true;
    const Syndrome size = 1U << rank;
    const Weights& now = weights_[column];
    Weights& next = weights_[column + 1];
    --steps_;
    effort_ -= size + 256;
    if (starts_.contains(column)) {
      // Adding the group's check to a global one makes its first column zero at no cost.
      columns_[column] = 0;
      for (Syndrome s = 0; s < size; ++s) {
        next.even[s] = now.even[s];
        next.odd[s] = now.even[s] + 1;
      }
      return extend(column + 1, rank);
    }

    std::vector<Syndrome> allowed;
    for (Syndrome s = 0; s < size; ++s) {
      if (now.odd[s] + 1 >= target_.d) allowed.push_back(s);
    }
    // Small spans pack tighter, and wide ones leave more choice: restarts take turns.
    if (rank < rows_ && (allowed.empty() || !greed_)) allowed.assign(1, size);
    for (int branch = 0; branch < kBranches && !allowed.empty() && steps_ > 0; ++branch) {
      std::swap(allowed[random_.below(allowed.size())], allowed.back());
      const Syndrome x = columns_[column] = allowed.back();
      allowed.pop_back();
      add_column(now, x, size, next);
      if (extend(column + 1, x == size ? rank + 1 : rank)) return true;
    }
    return false;
  }

  static void add_column(const Weights& now, Syndrome x, Syndrome size, Weights& next) {
    const auto update = [&](const uint8_t* without, const uint8_t* with, uint8_t* result) {
      if (x == size) {
        std::copy_n(without, size, result);
        for (Syndrome s = 0; s < size; ++s) result[size + s] = with[s] + 1;
      } else {
        for (Syndrome s = 0; s < size; ++s)
          result[s] = std::min<uint8_t>(without[s], with[s ^ x] + 1);
      }
    };
    update(now.even.data(), now.odd.data(), next.even.data());
    update(now.odd.data(), now.even.data(), next.odd.data());
  }

  Key target_;
  int rows_;
  Words groups_;
  IndexSet starts_;
  std::vector<Syndrome> columns_;
  std::vector<Weights> weights_;  // before each column
  int64_t effort_;
  int steps_ = 0;
  bool greed_ = false;
  Random& random_;
};

}  // namespace

std::optional<LinearCode> search_check_columns(const Key& target, int64_t effort, Random& random) {
  return CheckSearch(target, effort, random).run();
}

}  // namespace blrc::search
