// A CRC is affine, so a stripe's CRCs obey the same checks as its bytes. The search and its trials
// therefore work on 32 bits of each column, however long the payloads are.

#include "fragment/suspects.h"

#include <algorithm>
#include <vector>

#include "code/span.h"
#include "plan/locate.h"

namespace blrc {
namespace {

// Each trial has one chance in 2^32 of a false match. Six wrong fragments of the longest code of
// distance 8 have about 22,000 explanations, and those of a short code a few hundred at most.
constexpr int kMostTrials = 1 << 16;
// A few seconds' steps, which is twice what those six take.
constexpr int64_t kMostSteps = 25'000'000;
// What a local repair makes of one wrong fragment. Even a few fragments of a stripe may show them.
constexpr int kCopiedFault = 2;

// The linear part of each column's CRC, as if it lay in the last row of its blocks.
class ColumnCrcs {
 public:
  ColumnCrcs(const Code& code, const Stripe& stripe)
      : code_(code), of_column_(code.n() * code.rows()) {
    const size_t size = stripe.header().payload_size;
    std::vector<uint8_t> alone(size);
    of_zeros_ = extend_crc(0, alone.data(), size);
    const size_t last_row = code.block_size() - kRowBytes;
    for (int column : columns_of(stripe.available(), code.rows())) {
      const uint8_t* const row =
          stripe.payloads()[column / code.rows()] + column % code.rows() * kRowBytes;
      for (size_t at = 0; at < size; at += code.block_size()) {
        std::copy_n(row + at, std::min(kRowBytes, size - at), &alone[at + last_row]);
      }
      of_column_[column] = extend_crc(0, alone.data(), size) ^ of_zeros_;
    }
  }

  // One for each bit of the CRCs.
  std::vector<IndexSet> syndromes(const Span& span, const IndexSet& spares) const {
    std::vector<IndexSet> result(32);
    for (int check : columns_of(spares, code_.rows())) {
      const uint32_t difference = sum(span.terms_of(check)) ^ of_column_[check];
      for (int bit : IndexSet::from_bits(difference)) result[bit].insert(check);
    }
    return result;
  }

  // The tag of the data that these fragments give.
  uint32_t tag_from(const Span& span) const {
    constexpr uint8_t kEmptyRow[kRowBytes] = {};
    std::vector<uint32_t> crcs(code_.k());
    for (int column = 0; column < code_.k() * code_.rows(); ++column) {
      uint32_t& crc = crcs[column / code_.rows()];
      crc = ~extend_crc(~crc, kEmptyRow, kRowBytes) ^ sum(span.terms_of(column));
    }
    for (uint32_t& crc : crcs) crc ^= of_zeros_;
    return stripe_tag(crcs);
  }

 private:
  uint32_t sum(const IndexSet& columns) const {
    uint32_t total = 0;
    for (int column : columns) total ^= of_column_[column];
    return total;
  }

  const Code& code_;
  std::vector<uint32_t> of_column_;
  uint32_t of_zeros_;
};

}  // namespace

std::optional<IndexSet> find_wrong_by_tag(const Code& code, const Stripe& stripe) {
  const IndexSet& available = stripe.available();
  const Span span(code, available);
  const ColumnCrcs crcs(code, stripe);
  const int missing = code.n() - available.size();
  std::optional<IndexSet> wrong;
  int trials = 0;
  Locator(code, span, available, kMostSteps)
      .try_explanations(crcs.syndromes(span, available - span.members()),
                        std::max(code.shape().d - 1 - missing, kCopiedFault),
                        [&](const IndexSet& suspects) {
                          const Span rest(code, available - suspects);
                          if (crcs.tag_from(rest) == stripe.header().stripe_tag) wrong = suspects;
                          return wrong || ++trials == kMostTrials;
                        });
  return wrong;
}

}  // namespace blrc
