#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <iterator>

namespace blrc {

// The longest code that stores data: liberasurecode 1.8's limit.
inline constexpr int kMaxFragments = 256;

// A set of indexes in [0, kMaxFragments), and equally a vector over GF(2). Unlike std::bitset it
// iterates over its members. Callers check the range of an index that comes from outside.
class IndexSet {
 public:
  class Iterator;

  constexpr IndexSet() = default;
  constexpr IndexSet(std::initializer_list<int> members) {
    for (int i : members) insert(i);
  }
  // {0, ..., count - 1}.
  static constexpr IndexSet below(int count) {
    IndexSet set;
    for (int w = 0; w < kWords && count > 0; ++w, count -= 64) {
      set.words_[w] = count >= 64 ? ~uint64_t{0} : bit(count) - 1;
    }
    return set;
  }
  static constexpr IndexSet from_bits(uint64_t bits) {
    IndexSet set;
    set.words_[0] = bits;
    return set;
  }

  // The members below 64.
  constexpr uint64_t bits() const { return words_[0]; }

  constexpr bool contains(int i) const { return (words_[i >> 6] & bit(i)) != 0; }
  constexpr bool includes(const IndexSet& other) const { return (other - *this).empty(); }
  constexpr void insert(int i) { words_[i >> 6] |= bit(i); }
  constexpr void erase(int i) { words_[i >> 6] &= ~bit(i); }
  constexpr bool empty() const { return (words_[0] | words_[1] | words_[2] | words_[3]) == 0; }
  constexpr int size() const {
    int count = 0;
    for (uint64_t word : words_) count += word == 0 ? 0 : std::popcount(word);
    return count;
  }
  // The least member that is at least `from`, or kMaxFragments.
  constexpr int first(int from = 0) const {
    for (; from < kMaxFragments; from = (from | 63) + 1) {
      const uint64_t rest = words_[from >> 6] >> (from & 63);
      if (rest != 0) return from + std::countr_zero(rest);
    }
    return kMaxFragments;
  }
  constexpr uint64_t hash() const {
    uint64_t mixed = 0;
    for (uint64_t word : words_) mixed = (std::rotl(mixed, 29) ^ word) * 0x9e3779b97f4a7c15;
    return mixed;
  }

  constexpr IndexSet& operator^=(const IndexSet& other) {
    for (int w = 0; w < kWords; ++w) words_[w] ^= other.words_[w];
    return *this;
  }
  constexpr IndexSet& operator|=(const IndexSet& other) {
    for (int w = 0; w < kWords; ++w) words_[w] |= other.words_[w];
    return *this;
  }
  constexpr IndexSet& operator&=(const IndexSet& other) {
    for (int w = 0; w < kWords; ++w) words_[w] &= other.words_[w];
    return *this;
  }
  friend constexpr IndexSet operator^(IndexSet a, const IndexSet& b) { return a ^= b; }
  friend constexpr IndexSet operator|(IndexSet a, const IndexSet& b) { return a |= b; }
  friend constexpr IndexSet operator&(IndexSet a, const IndexSet& b) { return a &= b; }
  friend constexpr IndexSet operator-(const IndexSet& a, const IndexSet& b) { return a ^ (a & b); }
  friend constexpr bool operator==(const IndexSet& a, const IndexSet& b) { return (a ^ b).empty(); }

  constexpr Iterator begin() const;
  constexpr Iterator end() const;

 private:
  static constexpr int kWords = kMaxFragments / 64;
  static constexpr uint64_t bit(int i) { return uint64_t{1} << (i & 63); }

  std::array<uint64_t, kWords> words_{};
};

class IndexSet::Iterator {
 public:
  using iterator_category = std::input_iterator_tag;
  using value_type = int;
  using difference_type = std::ptrdiff_t;
  using pointer = const int*;
  using reference = int;

  constexpr Iterator(const IndexSet* set, int index) : set_(set), index_(index) {}
  constexpr int operator*() const { return index_; }
  constexpr Iterator& operator++() {
    index_ = set_->first(index_ + 1);
    return *this;
  }
  constexpr bool operator==(const Iterator& other) const { return index_ == other.index_; }

 private:
  const IndexSet* set_;
  int index_;
};

constexpr IndexSet::Iterator IndexSet::begin() const { return {this, first()}; }
constexpr IndexSet::Iterator IndexSet::end() const { return {this, kMaxFragments}; }

}  // namespace blrc
