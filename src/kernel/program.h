#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernel/tuning.h"
#include "plan/plan.h"

namespace blrc {

// Ends a list of terms.
inline constexpr size_t kEnd = SIZE_MAX;

// A plan's sums, in the order in which they are made for each slice of the buffers.
struct Program {
  struct Step {
    uint8_t target;
    bool is_product;      // or else a plain sum
    size_t place = kEnd;  // unless no later step reads it
  };

  std::vector<Step> steps;
  // A list for each plain sum, and for each power of a product, from the highest down. A term is
  // its place in the stage, which has a block for each of `sources` and then for each of `reused`.
  std::vector<size_t> terms;
  std::vector<uint8_t> sources;   // the fragments that the sums read
  std::vector<uint8_t> reused;    // the targets that they read
  std::vector<uint8_t> targets;   // of all the steps
  std::vector<uint8_t> products;  // of those that are not plain
  size_t loads = 0;               // how many terms there are
  size_t sources_per_prefetch = 0;

  bool is_one_sum() const {
    return steps.size() == 1 && products.empty() && loads <= tuning::kMostTermsOfOneSum;
  }
  size_t places() const { return sources.size() + reused.size(); }
  int fragment_of(size_t term) const {
    const size_t place = term / kFoldedBlock;
    return place < sources.size() ? sources[place] : reused[place - sources.size()];
  }
};

Program compile(const Plan& plan);

// A fragment times x^power.
struct Term {
  uint8_t fragment;
  uint8_t power;
};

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
