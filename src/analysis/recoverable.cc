#include "analysis/recoverable.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <random>

namespace blrc::analysis {
namespace {

// Together they keep `show` to about a second.
constexpr double kMaxEnumerated = 5e6;
constexpr uint64_t kMaxSamples = 100'000;
constexpr uint64_t kMaxSamplingSteps = 200'000'000;

// A stack of lost fragments that still decodes: their parity-check columns are independent. A
// group's check makes up for its first loss, so only later ones draw on the global checks.
class Losses {
 public:
  Losses(const BitMatrix& checks, const std::vector<std::vector<int>>& groups)
      : words_((checks.rows() - groups.size()) / 64 + 1),
        group_of_(checks.columns()),
        columns_(checks.columns() * words_),
        first_loss_(groups.size(), kNone),
        basis_((checks.rows() - groups.size() + 1) * words_) {
    const int local = static_cast<int>(groups.size());
    for (int group = 0; group < local; ++group) {
      for (int fragment : groups[group]) group_of_[fragment] = group;
    }
    for (int row = 0; row < checks.rows() - local; ++row) {
      for (int column = 0; column < checks.columns(); ++column) {
        if (!checks.get(local + row, column)) continue;
        columns_[column * words_ + row / 64] |= uint64_t{1} << row % 64;
      }
    }
  }

  int size() const { return static_cast<int>(stack_.size()); }
  uint64_t steps() const { return steps_; }

  // Returns false, and changes nothing, if the object would be lost.
  bool push(int fragment) {
    ++steps_;
    int& first = first_loss_[group_of_[fragment]];
    if (first == kNone) {
      first = fragment;
    } else if (!extend_basis(fragment, first)) {
      return false;
    }
    stack_.push_back(fragment);
    return true;
  }

  void pop() {
    int& first = first_loss_[group_of_[stack_.back()]];
    if (first == stack_.back()) {
      first = kNone;
    } else {
      pivots_.pop_back();
    }
    stack_.pop_back();
  }

 private:
  static constexpr int kNone = -1;

  bool extend_basis(int a, int b) {
    uint64_t* const sum = &basis_[pivots_.size() * words_];
    for (size_t w = 0; w < words_; ++w)
      sum[w] = columns_[a * words_ + w] ^ columns_[b * words_ + w];
    for (size_t i = 0; i < pivots_.size(); ++i) {
      const uint64_t mask = -(sum[pivots_[i] / 64] >> pivots_[i] % 64 & 1);
      for (size_t w = 0; w < words_; ++w) sum[w] ^= basis_[i * words_ + w] & mask;
    }
    steps_ += pivots_.size() * words_;
    const uint64_t* word = std::find_if(sum, sum + words_, [](uint64_t bits) { return bits != 0; });
    if (word == sum + words_) return false;
    pivots_.push_back(64 * (word - sum) + std::countr_zero(*word));
    return true;
  }

  size_t words_;
  std::vector<int> group_of_;
  std::vector<uint64_t> columns_;  // of the global checks
  std::vector<int> first_loss_;    // by group
  std::vector<uint64_t> basis_;
  std::vector<size_t> pivots_;
  std::vector<int> stack_;
  uint64_t steps_ = 0;
};

// Adds to counts[t] the sets of t losses that decode, and extend `losses` within [from, n).
void enumerate(Losses& losses, int from, int n, std::vector<uint64_t>& counts) {
  ++counts[losses.size()];
  if (losses.size() + 1 == static_cast<int>(counts.size())) return;
  for (int fragment = from; fragment < n; ++fragment) {
    if (!losses.push(fragment)) continue;
    enumerate(losses, fragment + 1, n, counts);
    losses.pop();
  }
}

// Loses fragments in random orders. Element t counts the orders that survive t losses.
std::vector<uint64_t> sample(Losses& losses, int n) {
  std::vector<uint64_t> survived(n + 1);
  std::vector<int> order(n);
  std::iota(order.begin(), order.end(), 0);
  std::mt19937_64 random;
  const uint64_t limit = losses.steps() + kMaxSamplingSteps;
  while (survived[0] < kMaxSamples && losses.steps() < limit) {
    for (int t = 0; t < n; ++t) {
      ++survived[t];
      std::swap(order[t], order[t + random() % (n - t)]);
      if (!losses.push(order[t])) break;
    }
    while (losses.size() > 0) losses.pop();
  }
  return survived;
}

// C(n, 0), C(n, 1) and so on, up to C(n, most) or for as long as they can all be enumerated.
std::vector<double> enumerable_patterns(int n, int most) {
  std::vector<double> patterns = {1};
  double total = 1;
  for (int t = 1; t <= most; ++t) {
    const double next = patterns.back() * (n - t + 1) / t;
    total += next;
    if (total > kMaxEnumerated) break;
    patterns.push_back(next);
  }
  return patterns;
}

}  // namespace

std::vector<Recoverable> recoverable_shares(const BitMatrix& parity_check,
                                            const std::vector<std::vector<int>>& groups, int d) {
  const int n = parity_check.columns();
  const int m = parity_check.rows();
  Losses losses(parity_check, groups);

  const std::vector<double> patterns = enumerable_patterns(n, m);
  const int enumerated = static_cast<int>(patterns.size()) - 1;
  std::vector<uint64_t> counts(patterns.size());
  if (enumerated >= d) enumerate(losses, 0, n, counts);
  const std::vector<uint64_t> survived = enumerated < m ? sample(losses, n) : counts;

  std::vector<Recoverable> shares;
  for (int t = 1; shares.empty() || shares.back().share > 0; ++t) {
    if (t < d || t > m) {
      shares.push_back({t, t < d ? 1.0 : 0.0, 0});
    } else if (t <= enumerated) {
      shares.push_back({t, static_cast<double>(counts[t]) / patterns[t], 0});
    } else {
      shares.push_back({t, static_cast<double>(survived[t]) / survived[0], survived[0]});
    }
  }
  return shares;
}

}  // namespace blrc::analysis
