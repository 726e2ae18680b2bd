#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernel/tuning.h"
#include "plan/plan.h"

namespace blrc {

// Every coefficient but 0 is a power of x, below this one. Multiplying a block by x is a
// *doubling*.
inline constexpr int kPowers = 15;

// A fragment times x^power.
struct Term {
  uint8_t fragment;
  uint8_t power;
  bool fetches = false;  // also prefetches the fragment, copies it and takes its CRC
};

// A plan's sums, in the order in which they are made for each slice: a few cache lines of every
// buffer.
struct Program {
  struct Source {
    uint8_t fragment;
    bool copied;
  };

  // For each sum its terms, from the highest power down, and then its target with the power
  // kPowers. A term may be an earlier target.
  std::vector<Term> terms;
  std::vector<Source> sources;  // the fragments that the sums read
  int sums = 0;
  bool is_plain = true;
  bool copies = false;  // any of its sources

  bool is_one_sum() const {
    return sums == 1 && is_plain && sources.size() <= tuning::kMostTermsOfOneSum;
  }
};

// Whether a program may load what it has stored. That saves work, unless stores bypass the cache.
enum class Outputs { kReadable, kWriteOnly };

// Copies only those of the plan's sources that a sum reads.
Program compile(const Plan& plan, Outputs outputs);

// Makes the sum's parts, as the targets from kFirstPart on, and then the sum from those.
Program compile_by_parts(const Sum& sum);

// A plan turned around, for sources that come one at a time.
class Shares {
 public:
  explicit Shares(const Plan& plan);

  // The writes that `read` is a part of, each with the read's coefficient, from the lowest power
  // up.
  std::span<const Term> of(int read) const {
    return {shares_.data() + begin_[read], shares_.data() + begin_[read + 1]};
  }

 private:
  std::vector<Term> shares_;
  std::vector<uint16_t> begin_;  // by read
};

}  // namespace blrc
