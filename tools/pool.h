#pragma once

#include <map>
#include <tuple>

#include "code/code.h"
#include "code/long_codes.h"
#include "linear_code.h"
#include "random.h"

namespace blrc::search {

// In this order a derived code comes before its parent.
struct Key {
  int n;
  int k;
  int groups;
  int d;

  Shape shape() const { return {k, n - k, d, groups}; }
  bool served() const { return groups >= 2 && shape().r() < k && d <= kMaxDistance; }
  friend bool operator<(const Key& a, const Key& b) {
    return std::tie(a.n, a.k, a.groups, a.d) < std::tie(b.n, b.k, b.groups, b.d);
  }
};

// The best code found so far for each shape, served or not: the one with the fewest words of
// weight d.
class Pool {
 public:
  struct Entry {
    LinearCode code;
    int words;
    bool pinned;
    bool derived_from;
  };

  explicit Pool(int max_n) : max_n_(max_n) {}

  // Ignores a code with uneven groups, a column that is always zero, or a distance under 4. A
  // pinned code is never replaced.
  void offer(const LinearCode& code, bool pin = false);

  // Offers what shortening, subcodes, regrouping and the other small changes make of each entry,
  // until that improves nothing.
  void close(Random& random);

  // The greatest k with a distance of d or more; 0 if there is none.
  int best_k(int n, int groups, int d) const;

  // The codes that a store is likeliest to want: the defaults, and the largest with equal groups.
  bool is_wanted(const Key& key) const {
    return (key.n % key.groups == 0 && key.k >= best_k(key.n, key.groups, key.d)) ||
           would_be_default(key);
  }

  const std::map<Key, Entry>& entries() const { return entries_; }

 private:
  bool would_be_default(const Key& key) const;
  void derive(const LinearCode& code, int d, Random& random);

  int max_n_;
  std::map<Key, Entry> entries_;
};

// A subcode of `code`, as large as one random attempt finds, with this many even groups.
LinearCode regroup(LinearCode code, int groups, Random& random);

}  // namespace blrc::search
