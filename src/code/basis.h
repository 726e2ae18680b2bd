#pragma once

#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

#include "code/index_set.h"

// Gaussian elimination over GF(2). Every rank, plan and parity of the project comes from here.
//
// A Vector is a set of coordinates, like IndexSet: it has contains(), first(), empty() and ^=.
namespace blrc {

// One step: afterwards `vector` lacks the coordinate `pivot`, which `by` has.
template <class Vector>
void eliminate(Vector& vector, const Vector& by, int pivot) {
  if (vector.contains(pivot)) vector ^= by;
}

// Independent vectors in echelon form: each lacks the pivots of those before it.
template <class Vector>
class Basis {
 public:
  int rank() const { return static_cast<int>(members_.size()); }

  // What is left of `vector` when the span is taken out. It is empty if the span holds the vector.
  Vector reduced(Vector vector) const {
    for (const Member& member : members_) eliminate(vector, member.vector, member.pivot);
    return vector;
  }

  bool holds(Vector vector) const { return reduced(std::move(vector)).empty(); }

  // Adds `vector` unless the span holds it, and returns whether the rank grew.
  bool add(Vector vector) {
    vector = reduced(std::move(vector));
    if (vector.empty()) return false;
    const int pivot = vector.first();
    members_.push_back({std::move(vector), pivot});
    return true;
  }

  // Takes back the vectors that were added since the rank was `rank`.
  void truncate(int rank) { members_.erase(members_.begin() + rank, members_.end()); }

 private:
  struct Member {
    Vector vector;
    int pivot;
  };

  std::vector<Member> members_;
};

// A Vector of up to 64 coordinates, for searches that test millions of sets.
struct Word {
  uint64_t bits = 0;

  bool contains(int i) const { return (bits >> i & 1) != 0; }
  int first() const { return std::countr_zero(bits); }
  bool empty() const { return bits == 0; }
  void operator^=(Word other) { bits ^= other.bits; }
};

// Without a branch, which the CPU could not predict.
inline void eliminate(Word& word, const Word& by, int pivot) {
  word.bits ^= by.bits & -(word.bits >> pivot & 1);
}

// A Vector that remembers of which others it is the sum. Give each a label as it is added to a
// Basis, and reduced() then solves equations: its labels name the terms.
struct Labelled {
  IndexSet vector;
  IndexSet labels;

  bool contains(int i) const { return vector.contains(i); }
  int first() const { return vector.first(); }
  bool empty() const { return vector.empty(); }
  void operator^=(const Labelled& other) {
    vector ^= other.vector;
    labels ^= other.labels;
  }
};

}  // namespace blrc
