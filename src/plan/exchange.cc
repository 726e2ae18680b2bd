// The fewest reads are NP-hard to find, so this walks among the sets of independent fragments.
//
// A spare's sum is a check of the code, so any multiple of it may be added to the wanted sums. The
// multiple that cancels one fragment exchanges that fragment for the spare, and with luck it
// cancels others too. Each step takes the next spare, and makes its best exchange or nearly so.

#include "plan/exchange.h"

#include <algorithm>
#include <array>
#include <bit>
#include <climits>
#include <cstdint>
#include <random>
#include <vector>

#include "code/basis.h"

namespace blrc {
namespace {

// With these, the codes that we advise come within 2% of the least reads.
constexpr int kStepsPerFragment = 30;
constexpr int kMostSteps = 750;
// An exchange that reads one more is about 2^kGreed times less likely to be made.
constexpr int kGreed = 2;

// A Sum's terms with only what each kind of code needs, which makes a step several times quicker.
struct PlainTerms {
  explicit PlainTerms(const Sum& sum) : set(sum.parts[0]) {}
  IndexSet fragments() const { return set; }

  IndexSet set;
};

struct FoldedTerms {
  FoldedTerms() = default;
  explicit FoldedTerms(const Sum& sum) {
    std::ranges::transform(sum.parts, parts.begin(), &IndexSet::bits);
  }
  IndexSet fragments() const {
    return IndexSet::from_bits(parts[0] | parts[1] | parts[2] | parts[3]);
  }
  unsigned coefficient(int fragment) const {
    unsigned bits = 0;
    for (int b = 0; b < kFoldedRows; ++b) bits |= (parts[b] >> fragment & 1) << b;
    return bits;
  }

  std::array<uint64_t, kFoldedRows> parts;
};

// Each returns a function that takes one of the check's fragments out of a sum.
auto canceller(const PlainTerms& check) {
  return [check](PlainTerms sum, int fragment) {
    eliminate(sum.set, check.set, fragment);
    return sum;
  };
}

auto canceller(FoldedTerms check) {
  std::array<FoldedTerms, kPowers> multiples;
  for (FoldedTerms& multiple : multiples) {
    multiple = check;
    const auto [a, b, c, d] = check.parts;
    check.parts = {d, a ^ d, b, c};
  }
  return [multiples](FoldedTerms sum, int fragment) {
    const unsigned coefficient = sum.coefficient(fragment);
    if (coefficient == 0) return sum;
    const int power = kPowerOf[coefficient] - kPowerOf[multiples[0].coefficient(fragment)];
    const FoldedTerms& multiple = multiples[power < 0 ? power + kPowers : power];
    for (int b = 0; b < kFoldedRows; ++b) sum.parts[b] ^= multiple.parts[b];
    return sum;
  };
}

template <class Terms>
class Walk {
 public:
  Walk(std::span<const Sum> wanted, std::span<const Sum> spares, const IndexSet& settled)
      : settled_(settled), wanted_(wanted.begin(), wanted.end()), reads_(settled) {
    for (Sum sum : spares) {
      sum.parts[0].insert(sum.target);
      spares_.push_back({sum.target, Terms(sum)});
    }
    for (const Terms& sum : wanted_) reads_ |= sum.fragments();
    best_ = reads_;
    fewest_ = best_.size();
  }

  IndexSet run(int steps) {
    for (int step = 0; step < steps; ++step) exchange(spares_[step % spares_.size()]);
    return best_;
  }

 private:
  struct Spare {
    int fragment;
    Terms check;  // the only sum or check that has that fragment
  };

  void exchange(Spare& spare) {
    const IndexSet candidates = spare.check.fragments() - settled_ - IndexSet{spare.fragment};
    if (candidates.empty()) return;
    const auto cancel = canceller(spare.check);

    // An exchange for a fragment that is not read changes no reads, but gives other checks.
    const IndexSet before = reads_;
    IndexSet chosen = candidates - before;
    int least = chosen.empty() ? INT_MAX : score(before.size());
    for (IndexSet untried = candidates & before; !untried.empty();) {
      IndexSet after = settled_;
      for (const Terms& sum : wanted_) after |= cancel(sum, untried.first()).fragments();
      const int count = after.size();
      if (count < fewest_) fewest_ = count, best_ = after;
      if (const int its = score(count); its < least) {
        least = its, chosen = untried - after, reads_ = after;
      }
      untried &= after;
    }

    spare.fragment = *std::next(chosen.begin(), random_() % chosen.size());
    for (Terms& sum : wanted_) sum = cancel(sum, spare.fragment);
    for (Spare& other : spares_) {
      if (&other != &spare) other.check = cancel(other.check, spare.fragment);
    }
  }

  // The lowest wins. It is in integers, since the standard fixes only the engine's own numbers.
  int score(int reads) {
    const auto luck = static_cast<uint32_t>(random_());
    return 16 * (kGreed * reads - std::countl_zero(luck)) - static_cast<int>(luck % 16);
  }

  IndexSet settled_;
  std::vector<Terms> wanted_;
  std::vector<Spare> spares_;
  IndexSet reads_;
  IndexSet best_;
  int fewest_;
  std::minstd_rand random_;
};

}  // namespace

IndexSet fewer_reads(const Code& code, std::span<const Sum> wanted, std::span<const Sum> spares,
                     const IndexSet& settled) {
  const int steps = spares.empty() ? 0 : std::min(kStepsPerFragment * code.k(), kMostSteps);
  if (code.rows() == 1) return Walk<PlainTerms>(wanted, spares, settled).run(steps);
  return Walk<FoldedTerms>(wanted, spares, settled).run(steps);
}

}  // namespace blrc
