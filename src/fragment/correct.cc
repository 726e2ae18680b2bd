#include "fragment/correct.h"

#include <algorithm>
#include <array>
#include <optional>
#include <vector>

#include "fragment/suspects.h"
#include "payload/check.h"
#include "payload/differences.h"
#include "plan/locate.h"

namespace blrc {
namespace {

// The trials that decode the whole object stop at this many bytes, or else at this many trials.
constexpr int64_t kMostBytesTried = int64_t{16} << 30;
constexpr int64_t kLeastDecodings = 64;
// Sets to leave out before the parity checks get another go. Each takes about a millisecond.
constexpr int kMostRetrials = 1 << 10;
// After this many failures in a row, a search takes about as long as to read a segment.
constexpr int kMostShortenings = 6;

using Payloads = std::array<const uint8_t*, kMaxFragments>;

// Visits each set of `count` more of `others`, until `visit` returns true.
template <class Visit>
bool any_subset(IndexSet others, int count, const IndexSet& so_far, const Visit& visit) {
  if (count == 0) return visit(so_far);
  for (int next : IndexSet(others)) {
    others.erase(next);
    if (any_subset(others, count - 1, so_far | IndexSet{next}, visit)) return true;
  }
  return false;
}

class Corrector {
 public:
  Corrector(Stripe& stripe, Attempts& attempts, Leads& leads)
      : stripe_(stripe),
        attempts_(attempts),
        leads_(leads),
        codec_(attempts.codec()),
        code_(codec_.code()),
        size_(stripe.header().payload_size),
        versions_(stripe.versions()) {
    for (int i : stripe.available()) {
      if (versions_[i].size() > 1) disputed_.insert(i);
    }
    const int64_t object_size = std::max<int64_t>(code_.k() * size_, 1);
    decodings_left_ =
        shortened(std::clamp(kMostBytesTried / object_size, kLeastDecodings, int64_t{kMostTrials}));
  }

  Finding run() {
    if (!code_.decodes(stripe_.available())) stripe_.fail_to_make("the object");
    const Finding finding = disputed_.empty() ? solve({stripe_.available(), stripe_.payloads()})
                                              : solve_among_versions();
    if (finding == Finding::kNothing && has_searched_) ++leads_.failed_searches;
    return finding;
  }

 private:
  int64_t shortened(int64_t bound) const {
    return std::max<int64_t>(bound >> 2 * std::min(leads_.failed_searches, kMostShortenings), 1);
  }

  // The first version of each fragment, or the second, as if each came from one place.
  Payloads layer(size_t depth) const {
    Payloads payloads{};
    for (int i : stripe_.available()) {
      payloads[i] = versions_[i][std::min(depth, versions_[i].size() - 1)];
    }
    return payloads;
  }

  Finding solve_among_versions() {
    const IndexSet& all = stripe_.available();
    const size_t depths = std::ranges::max(versions_, {}, [](auto& v) { return v.size(); }).size();
    for (size_t depth = 0; attempts_.has_hash() && depth < depths; ++depth) {
      if (attempts_.pass({all, layer(depth).data()})) return Finding::kRight;
    }
    Finding finding = Finding::kNothing;
    if (code_.decodes(all - disputed_)) {
      finding = solve({all - disputed_, stripe_.payloads()});
    } else if (const int choices = choose_versions(); choices > 0) {
      return choices == 1 ? Finding::kRight : Finding::kNothing;
    }
    for (size_t depth = 0; finding == Finding::kNothing && depth < depths; ++depth) {
      finding = solve({all, layer(depth).data()});
    }
    return finding;
  }

  // Tries every choice of versions, for the fewest disputed fragments that complete the others.
  // Returns how many pass: none, one, or more, which only a hash rules out.
  int choose_versions() {
    Span span(code_, stripe_.available() - disputed_);
    std::vector<int> open;
    for (int i : disputed_) {
      if (span.add(i)) open.push_back(i);
    }
    has_searched_ = true;
    std::vector<size_t> choice(open.size());
    Payloads payloads = layer(0);
    std::optional<Payloads> passed;
    for (size_t turned = 0; turned < open.size() && --decodings_left_ >= 0;) {
      if (attempts_.pass({span.members(), payloads.data()})) {
        if (attempts_.has_hash() || passed) return passed ? 2 : 1;
        passed = payloads;
      }
      for (turned = 0; turned < open.size(); ++turned) {
        const std::vector<const uint8_t*>& versions = versions_[open[turned]];
        choice[turned] = (choice[turned] + 1) % versions.size();
        payloads[open[turned]] = versions[choice[turned]];
        if (choice[turned] != 0) break;
      }
    }
    return passed && attempts_.pass({span.members(), passed->data()}) ? 1 : 0;
  }

  Finding solve(const Selection& given) {
    const bool passes = attempts_.pass(given);
    const bool has_hash = attempts_.has_hash();
    if (stripe_.is_mostly_hashed() && (passes || follows_leads(given))) return Finding::kRight;

    const Diagnosis diagnosis = check(given);
    if (diagnosis.verdict == Verdict::kConsistent || diagnosis.verdict == Verdict::kUnchecked) {
      return passes ? Finding::kRight : Finding::kNothing;
    }
    if (diagnosis.verdict == Verdict::kLocated) {
      if (passes_corrected(given, diagnosis.wrong)) {
        if (has_hash) leads_ = {diagnosis.wrong};
        return Finding::kRight;
      }
      // The hash may be left from an object that a release without hashes overwrote.
      if (has_hash && !stripe_.is_mostly_hashed() && diagnosis.wrong.includes(stripe_.hashed())) {
        return Finding::kNothing;
      }
    }
    if (!attempts_.has_tag()) return Finding::kNothing;

    // A tag that has not seen the fault may be blind to it.
    const bool is_judged = has_hash || !passes;
    if ((has_hash && attempts_.pass(given)) || follows_leads(given) || search(given, is_judged)) {
      return !is_judged && leads_.rest_on_tag ? Finding::kByTagAlone : Finding::kRight;
    }
    return is_judged && retry_checks(given) ? Finding::kRight : Finding::kNothing;
  }

  Diagnosis check(const Selection& given) const {
    return check_stripe(codec_, given.indexes, given.payloads, size_);
  }

  bool follows_leads(const Selection& given) {
    const Selection rest = given.without(leads_.suspects);
    if (rest.indexes == given.indexes || !attempts_.pass(rest)) return false;
    return attempts_.has_hash() || is_consistent(codec_, rest.indexes, rest.payloads, size_);
  }

  // With corrected copies in place of the `wrong` payloads, which may differ from byte to byte.
  bool passes_corrected(const Selection& given, const IndexSet& wrong) {
    std::vector<std::vector<uint8_t>> bytes;
    bytes.reserve(wrong.size());
    uint8_t* copies[kMaxFragments] = {};
    Payloads payloads{};
    for (int i : given.indexes) payloads[i] = given.payloads[i];
    for (int i : wrong) {
      payloads[i] = copies[i] = bytes.emplace_back(payloads[i], payloads[i] + size_).data();
    }
    check_stripe(codec_, given.indexes, given.payloads, size_, copies);
    return attempts_.pass({given.indexes, payloads.data()});
  }

  // Leaves out the fewest fragments that explain all the failed checks, and without which the data
  // passes. Only a hash rules out that another set passes too.
  bool search(const Selection& given, bool is_judged) {
    has_searched_ = true;
    const std::vector<IndexSet> syndromes =
        spanning_syndromes(codec_, given.indexes, given.payloads, size_);
    std::vector<uint32_t> crcs(code_.n() * code_.rows());
    for (int i : given.indexes) {
      take_column_crcs(code_, {given.payloads[i], size_}, &crcs[i * code_.rows()]);
    }

    std::vector<IndexSet> found;
    int64_t trials_left = shortened(kMostTrials);
    const auto trial = [&](const IndexSet& suspects) {
      const Span rest(code_, given.indexes - suspects);
      if (tag_by_crcs(code_, rest, crcs.data(), size_) == stripe_.header().stripe_tag) {
        if (attempts_.has_hash() && --decodings_left_ < 0) return true;
        if (!attempts_.has_hash() || attempts_.pass(given.without(suspects))) {
          found.push_back(suspects);
        }
      }
      return found.size() == (attempts_.has_hash() ? 1U : 2U) || --trials_left == 0;
    };
    // So many wrong fragments cannot pass for a sound stripe.
    const int noticed = code_.shape().d - 1 - (code_.n() - given.indexes.size());
    Locator locator(code_, Span(code_, given.indexes), given.indexes, shortened(kMostSteps));
    for (int count = 1; count <= given.indexes.size() - code_.k(); ++count) {
      if (!found.empty() && (is_judged || count > noticed)) break;
      if (locator.try_explanations(syndromes, count, count, trial)) break;
    }

    const bool has_rival = found.size() > 1;
    if (found.empty() || (has_rival && found[0].size() == found[1].size())) return false;
    leads_.suspects = found[0];
    leads_.rest_on_tag = has_rival || found[0].size() > noticed;
    return attempts_.pass(given.without(found[0]));
  }

  // Where other fragments are wrong at each offset, no one set explains them all. Those that were
  // rebuilt from them are wrong at all of those offsets, and the checks can do without them.
  bool retry_checks(const Selection& given) {
    int64_t left = shortened(kMostRetrials);
    bool passed = false;
    const auto retry = [&](const IndexSet& rebuilt) {
      const Selection rest = given.without(rebuilt);
      const Diagnosis diagnosis = check(rest);
      passed = diagnosis.verdict == Verdict::kLocated && passes_corrected(rest, diagnosis.wrong);
      return passed || --left == 0 || --decodings_left_ < 0;
    };
    // To name a wrong fragment takes two of the checks that are left.
    const int most = code_.shape().d - 3 - (code_.n() - given.indexes.size());
    for (int count = 1; count <= most; ++count) {
      if (any_subset(given.indexes, count, {}, retry)) break;
    }
    return passed;
  }

  Stripe& stripe_;
  Attempts& attempts_;
  Leads& leads_;
  const PayloadCodec& codec_;
  const Code& code_;
  size_t size_;
  std::vector<std::vector<const uint8_t*>> versions_;  // by fragment
  IndexSet disputed_;                                  // those that have several
  int64_t decodings_left_;
  bool has_searched_ = false;
};

}  // namespace

Finding correct(Stripe& stripe, Attempts& attempts, Leads& leads) {
  return Corrector(stripe, attempts, leads).run();
}

}  // namespace blrc
