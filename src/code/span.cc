#include "code/span.h"

namespace blrc {

Span::Span(const Code& code, const IndexSet& fragments)
    : code_(code),
      members_(fragments & code.data()),
      rank_(members_.size()),
      known_(columns_of(members_, code.rows())) {
  for (int parity : (fragments & code.all()) - members_) add(parity);
}

bool Span::add(int fragment) {
  if (rank_ == code_.k() || members_.contains(fragment)) return false;
  const bool is_known = fragment < code_.k() && others_.rank() == 0;
  for (int column = fragment * code_.rows(); column < (fragment + 1) * code_.rows(); ++column) {
    if (is_known) {
      known_.insert(column);
      continue;
    }
    Labelled vector = unknown_part(column);
    vector.labels.insert(column);
    if (!others_.add(vector)) return false;  // then it is the first: see Code
  }
  members_.insert(fragment);
  ++rank_;
  return true;
}

bool Span::holds(int fragment) const {
  return rank_ == code_.k() || others_.holds(unknown_part(fragment * code_.rows()));
}

IndexSet Span::terms_of(int column) const { return others_.reduced(unknown_part(column)).labels; }

Labelled Span::unknown_part(int column) const {
  const IndexSet& data = code_.generator(column);
  return {data - known_, data & known_};
}

}  // namespace blrc
