// With f fragments missing, any d - 1 - f others have independent columns in the checks. So two
// sets of at most half as many cannot explain one syndrome in different ways, and the first set
// that is found gives the only answer. A suspect too many turns out to be wrong by zero.

#include "plan/locate.h"

#include <algorithm>

namespace blrc {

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
  syndromes_ = syndromes;
  if (guess(nearby)) return hypothesis();
  suspects_ = {};
  basis_.truncate(0);
  const IndexSet broken = broken_groups(syndromes);
  for (int wrong = broken.size(); wrong <= most_wrong_; ++wrong) {
    if (search(wrong, 0, broken)) return hypothesis();
  }
  return std::nullopt;
}

// A whole group's own check is the sum of its spares' checks.
IndexSet Locator::broken_groups(std::span<const IndexSet> syndromes) const {
  IndexSet broken;
  for (const IndexSet& syndrome : syndromes) {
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

// Where the wrong bytes are unrelated, their syndromes span the wrong fragments' columns and no
// others. That finds many at once, which the search could not.
bool Locator::guess(std::span<const IndexSet> nearby) {
  Basis<IndexSet> seen;
  for (const IndexSet& syndrome : nearby) seen.add(syndrome);
  IndexSet guessed;
  for (int fragment : available_) {
    if (seen.holds(checks_of_[fragment * code_.rows()])) guessed.insert(fragment);
  }
  if (guessed.size() > most_wrong_) return false;
  suspects_ = {};
  basis_.truncate(0);
  for (int fragment : guessed) suspect(fragment);
  return explains_all();
}

// Adds up to `left` suspects: first one from each broken group, then any from `from` on.
bool Locator::search(int left, int from, const IndexSet& broken) {
  if (--work_left_ < 0) return false;
  if (broken.empty() && explains_all()) return true;
  if (left == 0) return false;
  const IndexSet choices = broken.empty() ? available_ - suspects_ - IndexSet::below(from)
                                          : code_.groups()[broken.first()];
  for (int fragment : choices) {
    suspect(fragment);
    const IndexSet rest = broken - IndexSet{code_.group_number(fragment)};
    if (search(left - 1, broken.empty() ? fragment + 1 : 0, rest)) return true;
    acquit(fragment);
  }
  return false;
}

void Locator::suspect(int fragment) {
  suspects_.insert(fragment);
  for (int column : columns_of({fragment}, code_.rows()))
    basis_.add({checks_of_[column], {column}});
}

void Locator::acquit(int fragment) {
  suspects_.erase(fragment);
  basis_.truncate(basis_.rank() - code_.rows());
}

bool Locator::explains_all() const {
  return std::ranges::all_of(syndromes_, [&](const IndexSet& syndrome) {
    return basis_.holds({syndrome, {}});
  });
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
