#include <bit>

#include "searches.h"

namespace blrc::search {
namespace {

constexpr int kPatience = 40;
constexpr int kAttemptEffort = 100;  // in words weighed
constexpr int kMaxFixedColumns = 5;
constexpr size_t kEnough = 24;

// Moves each column one place round its run. Columns after the last whole run stay.
class Rotation {
 public:
  Rotation(int n, int period) : period_(period), moved_(IndexSet::below(n - n % period)) {
    for (int end = period; end <= n; end += period) ends_.insert(end - 1);
  }

  IndexSet operator()(const IndexSet& word) const {
    return (word - moved_) | IndexSet::from_bits(((word & moved_) - ends_).bits() << 1 |
                                                 (word & ends_).bits() >> (period_ - 1));
  }

  // The sum of the rotations of `word` by the polynomial's exponents.
  IndexSet times(uint64_t polynomial, IndexSet word) const {
    IndexSet sum;
    for (; polynomial != 0; polynomial >>= 1, word = (*this)(word)) {
      if ((polynomial & 1) != 0) sum ^= word;
    }
    return sum;
  }

 private:
  int period_;
  IndexSet moved_;
  IndexSet ends_;
};

// Divides `dividend` by `divisor` if that leaves no remainder.
bool divide(uint64_t& dividend, uint64_t divisor) {
  uint64_t quotient = 0;
  uint64_t rest = dividend;
  while (std::bit_width(rest) >= std::bit_width(divisor)) {
    const auto shift = std::bit_width(rest) - std::bit_width(divisor);
    quotient |= uint64_t{1} << shift;
    rest ^= divisor << shift;
  }
  if (rest == 0) dividend = quotient;
  return rest == 0;
}

// The irreducible factors of x^period + 1.
std::vector<uint64_t> factors(int period) {
  std::vector<uint64_t> found;
  uint64_t rest = uint64_t{1} << period | 1;
  for (uint64_t factor = 3; 2 * std::bit_width(factor) <= std::bit_width(rest) + 1; factor += 2) {
    while (divide(rest, factor)) {
      if (found.empty() || found.back() != factor) found.push_back(factor);
    }
  }
  if (rest != 1) found.push_back(rest);
  return found;
}

// Even groups that the rotation permutes, each a stride through some whole runs. Empty if the
// random choices lead to none.
Words rotating_groups(const Key& target, int period, Random& random) {
  const Rotation rotate(target.n, period);
  const Words sizes = even_groups(target.n, target.groups);
  const int runs = target.n / period;
  int next_run = 0;
  int next_fixed = runs * period;
  Words groups;
  while (groups.size() < sizes.size()) {
    int size = sizes[groups.size()].size();
    std::vector<int> strides = {1};
    for (int stride = 2; stride <= period && groups.size() + stride <= sizes.size(); ++stride) {
      if (period % stride == 0 && size % (period / stride) == 0 &&
          sizes[groups.size() + stride - 1].size() == size) {
        strides.push_back(stride);
      }
    }
    const int stride = strides[random.below(strides.size())];
    IndexSet group;
    for (; size >= period / stride && next_run < runs; ++next_run, size -= period / stride) {
      for (int i = 0; i < period; i += stride) group.insert(next_run * period + i);
    }
    if (size > 0 && (stride > 1 || next_fixed + size > target.n)) return {};
    for (; size > 0; --size) group.insert(next_fixed++);
    for (int i = 0; i < stride; ++i, group = rotate(group)) groups.push_back(group);
  }
  return groups;
}

// Whether the words that need a row from `old_rows` on all have weight d or more.
bool keeps_distance(const Words& rows, size_t old_rows, int d, int64_t& effort) {
  for (size_t top = old_rows; top < rows.size(); ++top) {
    uint64_t word = rows[top].bits();
    uint32_t gray = 1;
    for (; std::popcount(word) >= d && gray != 1U << top; ++gray) {
      word ^= rows[std::countr_zero(gray)].bits();
    }
    effort -= gray;
    if (std::popcount(word) < d) return false;
  }
  return true;
}

// Grows one code under one rotation.
class Grower {
 public:
  Grower(const Key& target, int period, const Words& groups)
      : target_(target),
        rotate_(target.n, period),
        space_(dual(groups, IndexSet::below(target.n))) {
    for (uint64_t factor : factors(period)) {
      Words& images = multiples_.emplace_back(space_);
      for (IndexSet& word : images) word = rotate_.times(factor, word);
    }
  }

  Words grow(int64_t& effort, Random& random) const {
    Words rows;
    Words echelon;
    Words grown;
    std::vector<Words> choices = extensions(echelon);
    for (int failures = 0; failures < kPatience && !choices.empty(); ++failures) {
      effort -= kAttemptEffort;
      IndexSet word;
      uint32_t mix = random.bits();
      for (const IndexSet& row : choices[random.below(choices.size())]) {
        if ((mix & 1) != 0) word ^= row;
        mix >>= 1;
      }
      const size_t old_rows = rows.size();
      grown = echelon;
      for (; add_to_basis(grown, word); word = rotate_(word)) rows.push_back(word);
      if (rows.size() > old_rows && keeps_distance(rows, old_rows, target_.d, effort)) {
        echelon = grown;
        choices = extensions(echelon);
        effort -= kAttemptEffort * 16 * static_cast<int>(multiples_.size());
        failures = 0;
      } else {
        rows.resize(old_rows);
      }
    }
    return rows;
  }

 private:
  // For each irreducible factor, a basis of the new words that it multiplies into the code. The
  // rotations of such a word add as little to the code as any can.
  std::vector<Words> extensions(const Words& echelon) const {
    std::vector<Words> found;
    for (const Words& images : multiples_) {
      Basis<Labelled> seen;
      Words basis;
      for (size_t i = 0; i < space_.size(); ++i) {
        const Labelled rest = seen.reduced({reduce(echelon, images[i]), space_[i]});
        if (!seen.add(rest)) add_to_basis(basis, reduce(echelon, rest.labels));
      }
      if (!basis.empty()) found.push_back(basis);
    }
    return found;
  }

  Key target_;
  Rotation rotate_;
  Words space_;                   // the words that are even in every group
  std::vector<Words> multiples_;  // of `space_`, by each factor
};

}  // namespace

std::vector<LinearCode> search_quasi_cyclic(const Key& target, int period, int64_t effort,
                                            Random& random) {
  std::vector<LinearCode> codes;
  while (effort > 0 && codes.size() < kEnough) {
    effort -= kAttemptEffort;
    const int run = period != 0 ? period : 3 + random.below(target.n - 2);
    if (target.n % run > kMaxFixedColumns) continue;
    const Words groups = rotating_groups(target, run, random);
    if (groups.empty()) continue;
    const Grower grower(target, run, groups);
    effort -= 64 * kAttemptEffort;
    // Stay longer with a rotation that comes close.
    for (int tries = 4; tries > 0 && effort > 0 && codes.size() < kEnough; --tries) {
      const Words rows = grower.grow(effort, random);
      const int k = static_cast<int>(rows.size());
      if (k >= target.k) codes.push_back({target.n, rows, groups, "quasi_cyclic"});
      if (k + 2 >= target.k && random.below(4) != 0) ++tries;
    }
  }
  return codes;
}

}  // namespace blrc::search
