#pragma once

#include <cstdint>
#include <random>

#include "code/index_set.h"

namespace blrc::search {

// The standard fixes the engine's output but not that of its distributions or of std::shuffle.
class Random {
 public:
  explicit Random(uint64_t seed) : engine_(seed) {}

  uint32_t bits() { return static_cast<uint32_t>(engine_()); }
  int below(size_t limit) { return static_cast<int>(bits() * uint64_t{limit} >> 32); }

  // Each of the first 32 columns, with even odds.
  IndexSet word() { return IndexSet::from_bits(bits()); }

  int member(const IndexSet& set) {
    int member = set.first();
    for (int skip = below(set.size()); skip > 0; --skip) member = set.first(member + 1);
    return member;
  }

  IndexSet subset(const IndexSet& set, int size) {
    IndexSet chosen;
    while (chosen.size() < size) chosen.insert(member(set - chosen));
    return chosen;
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace blrc::search
