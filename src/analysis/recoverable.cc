#include "analysis/recoverable.h"

#include <algorithm>
#include <numeric>
#include <random>

namespace blrc::analysis {
namespace {

// Together they keep `show` to about a second.
constexpr double kMaxEnumerated = 5e6;
constexpr uint64_t kMaxSamples = 100'000;
constexpr uint64_t kMaxSamplingSteps = 200'000'000;

// Adds to counts[t] the sets of t losses that decode, and extend `losses` within [from, n).
void enumerate(Erasures& losses, int from, int n, std::vector<uint64_t>& counts) {
  ++counts[losses.size()];
  if (losses.size() + 1 == static_cast<int>(counts.size())) return;
  for (int fragment = from; fragment < n; ++fragment) {
    if (!losses.push(fragment)) continue;
    enumerate(losses, fragment + 1, n, counts);
    losses.pop();
  }
}

// Loses fragments in random orders. Element t counts the orders that survive t losses.
std::vector<uint64_t> sample(Erasures& losses, int n) {
  std::vector<uint64_t> survived(n + 1);
  std::vector<int> order(n);
  std::iota(order.begin(), order.end(), 0);
  std::mt19937_64 random;
  for (uint64_t steps = 0; survived[0] < kMaxSamples && steps < kMaxSamplingSteps;) {
    for (int t = 0; t < n; ++t) {
      ++survived[t];
      std::swap(order[t], order[t + random() % (n - t)]);
      steps += losses.cost();
      if (!losses.push(order[t])) break;
    }
    losses.clear();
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

std::vector<Recoverable> recoverable_shares(Erasures losses, const Shape& shape) {
  const int n = shape.n();
  const int m = shape.m;
  const int d = shape.d;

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
