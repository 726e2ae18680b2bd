#pragma once

#include "code/basis.h"
#include "code/code.h"

namespace blrc {

// What some fragments of a code determine, and how. The code must outlive it.
class Span {
 public:
  explicit Span(const Code& code, const IndexSet& fragments = {});

  // Adds `fragment` unless the others determine it, and returns whether it did.
  bool add(int fragment);
  // The fragments that were added. They are independent, so k of them decode.
  const IndexSet& members() const { return members_; }
  int rank() const { return rank_; }

  bool holds(int fragment) const;
  // The members' columns whose XOR is `column`, of a fragment that holds(). There is only one such
  // set.
  IndexSet terms_of(int column) const;

 private:
  Labelled unknown_part(int column) const;

  const Code& code_;
  IndexSet members_;
  int rank_ = 0;
  // The columns of the data that came before any parity: unit vectors, which need no eliminating.
  IndexSet known_;
  Basis<Labelled> others_;
};

}  // namespace blrc
