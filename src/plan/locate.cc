// With f fragments missing, any d - 1 - f others have independent columns in the checks. So two
// sets of at most half as many cannot explain one syndrome in different ways, and the first set
// that is found gives the only answer.

#include "plan/locate.h"

#include <algorithm>
#include <array>
#include <random>

namespace blrc {
namespace {

// A step looks at one fragment. To add it to the suspects takes about this many more.
constexpr int kStepsOfASuspect = 4;

// Up to three fragments, one in each low byte, under the key of their columns' sum. All the triples
// of the longest code take 22 MB.
using Half = uint64_t;
constexpr uint64_t kKeyBits = ~uint64_t{0} << 8 * kLargestHalf;

// A hash under which sums stay sums. A collision costs only time.
uint64_t key(const IndexSet& checks) {
  static const std::array<uint64_t, kMaxFragments> kOfCheck = [] {
    std::array<uint64_t, kMaxFragments> keys{};
    std::ranges::generate(keys, std::mt19937_64());
    return keys;
  }();
  uint64_t sum = 0;
  for (int check : checks) sum ^= kOfCheck[check];
  return sum & kKeyBits;
}

IndexSet members(Half half, int size) {
  IndexSet fragments;
  for (; size > 0; --size, half >>= 8) fragments.insert(static_cast<uint8_t>(half));
  return fragments;
}

// Visits each half of `size` more singles, until `visit` returns true.
template <class Visit>
bool for_each_half(std::span<const Half> singles, int size, Half so_far, const Visit& visit) {
  if (size == 0) return visit(so_far);
  const Half shifted = (so_far & kKeyBits) | (so_far << 8 & ~kKeyBits);
  for (size_t i = 0; i < singles.size(); ++i) {
    if (for_each_half(singles.subspan(i + 1), size - 1, shifted ^ singles[i], visit)) return true;
  }
  return false;
}

}  // namespace

Locator::Locator(const Code& code, const Span& span, const IndexSet& available, int64_t work)
    : code_(code),
      available_(available),
      checks_(columns_of(available - span.members(), code.rows())),
      checks_of_(code.n() * code.rows()),
      most_wrong_((code.shape().d - 1 - (code.n() - available.size())) / 2),
      work_left_(work) {
  for (int check : checks_) {
    for (int column : span.terms_of(check) | IndexSet{check}) checks_of_[column].insert(check);
  }
}

std::optional<Hypothesis> Locator::explain(std::span<const IndexSet> syndromes,
                                           std::span<const IndexSet> nearby) {
  const Trial any = [](const IndexSet&) { return true; };
  // Where the wrong bytes are unrelated, their syndromes span the wrong fragments' columns and no
  // others. The search then finds many at once.
  const int rank = begin(nearby, any);
  const bool is_found = (rank <= most_wrong_ && search(rank, 0, broken_groups())) ||
                        try_explanations(syndromes, 0, most_wrong_, any);
  return is_found ? std::optional(hypothesis()) : std::nullopt;
}

// Returns the fewest suspects whose columns could span the syndromes.
int Locator::begin(std::span<const IndexSet> syndromes, const Trial& trial) {
  syndromes_ = syndromes;
  trial_ = &trial;
  suspects_ = {};
  basis_.truncate(0);
  reach_.truncate(0);
  for (const IndexSet& syndrome : syndromes) reach_for(syndrome);
  return reach_.rank() / code_.rows();
}

bool Locator::try_explanations(std::span<const IndexSet> syndromes, int least, int most,
                               const Trial& trial) {
  const int rank = begin(syndromes, trial);
  const IndexSet broken = broken_groups();
  for (int wrong = std::max({least, broken.size(), rank}); wrong <= most; ++wrong) {
    // Above that distance there are many small groups, which narrow the search better.
    const bool by_halves = code_.rows() == 1 && code_.shape().d <= kAlwaysLocatedUpTo &&
                           wrong > rank && wrong <= 2 * kLargestHalf;
    if (by_halves ? meet_in_the_middle(wrong) : search(wrong, 0, broken)) return true;
  }
  return false;
}

// A whole group's own check is the sum of its spares' checks.
IndexSet Locator::broken_groups() const {
  IndexSet broken;
  for (const IndexSet& syndrome : syndromes_) {
    IndexSet odd;  // rows of groups
    for (int check : syndrome) {
      odd ^= {code_.group_number(check / code_.rows()) * code_.rows() + check % code_.rows()};
    }
    for (int group : fragments_of(odd, code_.rows())) {
      if (available_.includes(code_.groups()[group])) broken.insert(group);
    }
  }
  return broken;
}

// Adds `left` suspects: first the lowest of each broken group, then any from `from` on.
bool Locator::search(int left, int from, const IndexSet& broken) {
  if (broken.empty() && unexplained() == nullptr) {
    return left == 0 && all_are_needed() && (*trial_)(suspects_);
  }
  if (left == 0) return false;
  const IndexSet choices = broken.empty() ? available_ - suspects_ - IndexSet::below(from)
                                          : code_.groups()[broken.first()];
  const int reach = reach_.rank();
  const bool may_widen = reach < (suspects_.size() + left) * code_.rows();
  for (int fragment : choices) {
    if (--work_left_ < 0) return false;
    const IndexSet& column = checks_of_[fragment * code_.rows()];
    if (!may_widen && !reach_.holds(column)) continue;
    const bool is_passed = (code_.group_of(fragment) & suspects_).first(fragment) < kMaxFragments;
    if (is_passed || !suspect(fragment)) continue;
    work_left_ -= kStepsOfASuspect;
    if (may_widen) reach_for(column);
    const IndexSet rest = broken - IndexSet{code_.group_number(fragment)};
    if (search(left - 1, broken.empty() ? fragment + 1 : 0, rest)) return true;
    acquit(fragment);
    reach_.truncate(reach);
  }
  return false;
}

// A folded fragment's columns span a vector's multiples too, each of which is the last one doubled.
void Locator::reach_for(IndexSet checks) {
  for (int row = 1; reach_.add(checks) && row < code_.rows(); ++row) {
    IndexSet doubled;
    for (int check : checks) {
      const bool is_last_row = check % kFoldedRows == kFoldedRows - 1;
      doubled ^= is_last_row ? IndexSet{check - 3, check - 2} : IndexSet{check + 1};
    }
    checks = doubled;
  }
}

// The same for a code whose fragments are single columns, in the square root of the time. A
// syndrome is then a plain sum of columns, so it lists the sums of one half, and looks up the
// other's.
bool Locator::meet_in_the_middle(int left) {
  const IndexSet* const syndrome = unexplained();
  if (syndrome == nullptr) return left == 0 && all_are_needed() && (*trial_)(suspects_);
  const auto key_of = [&](const IndexSet& checks) {
    return key(basis_.reduced({checks, {}}).vector);
  };
  const uint64_t target = key_of(*syndrome);
  // Without suspects, the lists serve every syndrome. So they are kept, and take the larger half.
  const bool keeps_lists = suspects_.empty();
  Halves own;
  Halves& halves = keeps_lists ? halves_ : own;
  std::vector<Half>& singles = halves[1];
  if (singles.empty()) {
    for (int i : available_ - suspects_) singles.push_back(key_of(checks_of_[i]) | i);
    std::ranges::sort(singles);
  }

  for (int size = 1; size <= left && work_left_ >= 0; ++size) {
    const int listed = (size + (keeps_lists ? 1 : 0)) / 2;
    std::vector<Half>& lower = halves[listed];
    if (lower.empty()) {
      for_each_half(singles, listed, 0, [&](Half half) { return lower.push_back(half), false; });
      std::ranges::sort(lower);
    }
    const auto completes = [&](Half upper) {
      work_left_ -= kStepsOfASuspect;
      const uint64_t rest = (upper ^ target) & kKeyBits;
      for (auto half = std::ranges::lower_bound(lower, rest);
           half != lower.end() && (*half & kKeyBits) == rest; ++half) {
        const IndexSet low = members(*half, listed);
        const IndexSet high = members(upper, size - listed);
        if (!IndexSet::below(high.first()).includes(low)) continue;
        IndexSet added;
        for (int i : low | high) {
          if (suspect(i)) added.insert(i);
        }
        if (added.size() == size && meet_in_the_middle(left - size)) return true;
        for (int i : added) acquit(i);
      }
      return false;
    };
    if (for_each_half(singles, size - listed, 0, completes)) return true;
  }
  return false;
}

// False, with nothing changed, if the data would not survive without it and the other suspects.
bool Locator::suspect(int fragment) {
  for (int column = fragment * code_.rows(); column < (fragment + 1) * code_.rows(); ++column) {
    if (!basis_.add({checks_of_[column], {column}})) return false;  // then it is the first
  }
  suspects_.insert(fragment);
  return true;
}

void Locator::acquit(int fragment) {
  suspects_.erase(fragment);
  basis_.truncate(basis_.rank() - code_.rows());
}

const IndexSet* Locator::unexplained() const {
  for (const IndexSet& syndrome : syndromes_) {
    if (!basis_.holds({syndrome, {}})) return &syndrome;
  }
  return nullptr;
}

// Otherwise a smaller set has had its trial.
bool Locator::all_are_needed() const {
  IndexSet columns;
  for (const IndexSet& syndrome : syndromes_) columns |= basis_.reduced({syndrome, {}}).labels;
  return fragments_of(columns, code_.rows()) == suspects_;
}

// Elimination is linear, so what it does to any syndrome follows from what it does to each check.
Hypothesis Locator::hypothesis() const {
  std::vector<IndexSet> residues(checks_of_.size());
  std::vector<IndexSet> errors(checks_of_.size());
  for (int check : checks_) {
    const Labelled rest = basis_.reduced({{check}, {}});
    for (int other : rest.vector) residues[other].insert(check);
    for (int column : rest.labels) errors[column].insert(check);
  }
  std::erase(residues, IndexSet());
  Hypothesis result{std::move(residues), {}};
  for (int column : columns_of(suspects_, code_.rows())) {
    result.errors.push_back({column, errors[column]});
  }
  return result;
}

}  // namespace blrc
