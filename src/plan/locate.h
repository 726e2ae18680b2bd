#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "code/basis.h"
#include "code/code.h"
#include "code/span.h"

// Finds wrong fragments from the parity checks that they break.
//
// Some of the available fragments determine the others, which are the spares. Each column of a
// spare gives one check, and names it: that it equals the XOR that it should be. A syndrome is the
// set of checks that fail, at one bit of the payloads.
namespace blrc {

// Up to this distance, every search has a bound that is worth waiting for.
inline constexpr int kAlwaysLocatedUpTo = 8;

// The most fragments whose sums a search lists.
inline constexpr int kLargestHalf = 3;

// That only some suspects are wrong. Each set names checks, whose differences are to be XORed.
struct Hypothesis {
  // It holds at the bytes where all of these come to zero.
  std::vector<IndexSet> residues;
  // Each suspect's column is then wrong by exactly this.
  struct Error {
    int column;
    IndexSet checks;
  };
  std::vector<Error> errors;
};

class Locator {
 public:
  // Judges a set of suspects, and ends the search by returning true.
  using Trial = std::function<bool(const IndexSet& suspects)>;

  // `span` is of `available`. With `work` steps done, it gives up.
  Locator(const Code& code, const Span& span, const IndexSet& available, int64_t work);

  // The only hypothesis within the code's distance that explains `syndromes`. Nothing if there is
  // none, or it gave up. `nearby` are those of other bits, which often show the answer at once.
  std::optional<Hypothesis> explain(std::span<const IndexSet> syndromes,
                                    std::span<const IndexSet> nearby);

  // Beyond half the distance there are several explanations. This puts each of `least` to `most`
  // suspects to the trial, the smallest first, and returns whether one passed.
  bool try_explanations(std::span<const IndexSet> syndromes, int least, int most,
                        const Trial& trial);

 private:
  using Halves = std::array<std::vector<uint64_t>, kLargestHalf + 1>;  // by size, each in order

  IndexSet broken_groups() const;
  int begin(std::span<const IndexSet> syndromes, const Trial& trial);
  bool search(int left, int from, const IndexSet& broken);
  bool meet_in_the_middle(int left);
  void reach_for(IndexSet checks);
  bool suspect(int fragment);
  void acquit(int fragment);
  const IndexSet* unexplained() const;
  bool all_are_needed() const;
  Hypothesis hypothesis() const;

  const Code& code_;
  IndexSet available_;
  IndexSet checks_;
  std::vector<IndexSet> checks_of_;  // by column: those that it is a term of
  Halves halves_;
  int most_wrong_;
  int64_t work_left_;

  std::span<const IndexSet> syndromes_;
  const Trial* trial_ = nullptr;
  IndexSet suspects_;
  Basis<Labelled> basis_;  // of the suspects' columns
  // Of those and the syndromes. An explanation's columns span it, which rules out most suspects.
  Basis<IndexSet> reach_;
};

}  // namespace blrc
