// A CRC is affine, so a stripe's CRCs obey the same checks as its bytes. The search and its trials
// therefore work on 32 bits of each column, however long the payloads are.

#include "fragment/suspects.h"

#include <algorithm>
#include <functional>
#include <vector>

#include "code/span.h"
#include "fragment/crc.h"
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

class ColumnCrcs {
 public:
  ColumnCrcs(const Code& code, const uint32_t* of_column, size_t payload_size)
      : code_(code), of_column_(of_column), of_zeros_(crc_of_zeros(payload_size)) {}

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
  const uint32_t* of_column_;
  uint32_t of_zeros_;
};

}  // namespace

void take_column_crcs(const Code& code, std::span<const uint8_t> payload, uint32_t* crcs) {
  const size_t size = payload.size();
  const size_t last_row = code.block_size() - kRowBytes;
  const uint32_t of_zeros = crc_of_zeros(size);
  std::vector<uint8_t> alone(size);
  for (int row = 0; row < code.rows(); ++row) {
    for (size_t at = 0; at < size; at += code.block_size()) {
      std::copy_n(&payload[at + row * kRowBytes], std::min(kRowBytes, size - at),
                  &alone[at + last_row]);
    }
    crcs[row] = extend_crc(0, alone.data(), size) ^ of_zeros;
  }
}

std::optional<IndexSet> find_wrong_by_crcs(const Code& code, const IndexSet& available,
                                           const uint32_t* of_column, size_t payload_size,
                                           uint32_t tag) {
  const Span span(code, available);
  if (span.rank() < code.k()) return std::nullopt;
  const ColumnCrcs crcs(code, of_column, payload_size);
  const auto has_tag = [&](const Span& rest) { return tag == 0 || crcs.tag_from(rest) == tag; };
  const std::vector<IndexSet> syndromes = crcs.syndromes(span, available - span.members());
  if (std::all_of(syndromes.begin(), syndromes.end(), std::mem_fn(&IndexSet::empty)) &&
      has_tag(span)) {
    return IndexSet{};
  }

  const int spare_distance = code.shape().d - 1 - (code.n() - available.size());
  const int most = tag == 0 ? spare_distance / 2 : std::max(spare_distance, kCopiedFault);
  std::optional<IndexSet> wrong;
  int trials = 0;
  Locator(code, span, available, kMostSteps)
      .try_explanations(syndromes, most, [&](const IndexSet& suspects) {
        if (has_tag(Span(code, available - suspects))) wrong = suspects;
        return wrong || ++trials == kMostTrials;
      });
  return wrong;
}

std::optional<IndexSet> find_wrong_by_tag(const Code& code, const Stripe& stripe) {
  const size_t size = stripe.header().payload_size;
  std::vector<uint32_t> of_column(code.n() * code.rows());
  for (int i : stripe.available()) {
    take_column_crcs(code, {stripe.payloads()[i], size}, &of_column[i * code.rows()]);
  }
  return find_wrong_by_crcs(code, stripe.available(), of_column.data(), size,
                            stripe.header().stripe_tag);
}

}  // namespace blrc
