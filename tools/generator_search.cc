#include <algorithm>
#include <array>
#include <bit>
#include <limits>

#include "searches.h"

namespace blrc::search {
namespace {

// k bits, as an index of the tables. A column of the generator is as long.
using Message = uint32_t;

bool odd(Message bits) { return std::popcount(bits) % 2 != 0; }

void walsh_hadamard(std::vector<int>& values) {
  // This ordering of the butterflies gives every pass the same long, vectorisable loop.
  const size_t half = values.size() / 2;
  std::vector<int> next(values.size());
  for (size_t done = 1; done <= half; done *= 2) {
    for (size_t i = 0; i < half; ++i) {
      next[i] = values[2 * i] + values[2 * i + 1];
      next[half + i] = values[2 * i] - values[2 * i + 1];
    }
    values.swap(next);
  }
}

class GeneratorSearch {
 public:
  GeneratorSearch(const Key& target, Random& random)
      : target_(target),
        groups_(even_groups(target.n, target.groups)),
        columns_(target.n),
        weights_(size_t{1} << target.k),
        gains_(size_t{1} << target.k),
        random_(random) {
    // A word of weight d costs 1, and each step below d far more.
    for (int w = target.d; w >= 0; --w) {
      costs_[w] = w == target.d ? 1 : kLightCost * (target.d - w) * (target.d - w);
    }
    for (int i = 0; i < 4 * target.n; ++i) shake();
  }

  std::optional<LinearCode> run(int64_t effort) {
    std::optional<LinearCode> best;
    int best_words = std::numeric_limits<int>::max();
    for (int stalled = 0; effort > 0; effort -= weights_.size() + 64) {
      if (!improve()) {
        if (++stalled % kPatience == 0) shake();
        continue;
      }
      if (*std::min_element(weights_.begin() + 1, weights_.end()) < target_.d) continue;
      const auto words = static_cast<int>(std::ranges::count(weights_, target_.d));
      if (words >= best_words) continue;
      best_words = words;
      best = {target_.n, rows_of(columns_, target_.k), groups_, "generator_search"};
    }
    return best;
  }

 private:
  static constexpr int kLightCost = 6;
  static constexpr int kPatience = 40;

  std::pair<int, int> pick_pair() {
    const IndexSet& group = groups_[random_.below(groups_.size())];
    const int a = random_.member(group);
    return {a, random_.member(group - IndexSet{a})};
  }

  // The change in a message's weight when its bits in both columns flip.
  int change(Message message, int a, int b) const {
    return 2 - 2 * (int{odd(message & columns_[a])} + int{odd(message & columns_[b])});
  }

  // Adding one vector to two of its columns keeps a group's sum at zero.
  void add(int a, int b, Message vector) {
    for (Message message = 0; message < weights_.size(); ++message) {
      weights_[message] += odd(message & vector) ? change(message, a, b) : 0;
    }
    columns_[a] ^= vector;
    columns_[b] ^= vector;
  }

  void shake() {
    const auto [a, b] = pick_pair();
    add(a, b, random_.below(weights_.size()));
  }

  // Takes the best move for a random pair, level ones included. One transform prices them all.
  bool improve() {
    const auto [a, b] = pick_pair();
    gains_[0] = 0;
    for (Message message = 1; message < weights_.size(); ++message) {
      const int w = weights_[message];
      gains_[message] = costs_[w + change(message, a, b)] - costs_[w];
    }
    walsh_hadamard(gains_);
    const int most = std::ranges::max(gains_);
    Message vector = random_.below(gains_.size());
    while (gains_[vector] != most) vector = (vector + 1) % gains_.size();
    if (vector != 0) add(a, b, vector);
    return most > gains_[0];
  }

  Key target_;
  Words groups_;
  std::vector<Message> columns_;
  std::vector<int> weights_;  // of each message's word
  std::vector<int> gains_;
  std::array<int, 33> costs_{};
  Random& random_;
};

}  // namespace

std::optional<LinearCode> search_generator_columns(const Key& target, int64_t effort,
                                                   Random& random) {
  return GeneratorSearch(target, random).run(effort);
}

}  // namespace blrc::search
