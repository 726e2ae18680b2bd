#include "fragment/suspects.h"

#include <algorithm>
#include <functional>

#include "fragment/crc.h"
#include "fragment/header.h"
#include "plan/locate.h"

namespace blrc {
namespace {

// What a local repair makes of one wrong fragment. Even a few fragments of a stripe may show them.
constexpr int kCopiedFault = 2;

uint32_t sum_of_crcs(const IndexSet& columns, const uint32_t* of_column) {
  uint32_t total = 0;
  for (int column : columns) total ^= of_column[column];
  return total;
}

// One for each bit of the CRCs.
std::vector<IndexSet> crc_syndromes(const Span& span, const IndexSet& checks,
                                    const uint32_t* of_column) {
  std::vector<IndexSet> result(32);
  for (int check : checks) {
    const uint32_t difference = sum_of_crcs(span.terms_of(check), of_column) ^ of_column[check];
    for (int bit : IndexSet::from_bits(difference)) result[bit].insert(check);
  }
  return result;
}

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

uint32_t tag_by_crcs(const Code& code, const Span& span, const uint32_t* of_column,
                     size_t payload_size) {
  constexpr uint8_t kEmptyRow[kRowBytes] = {};
  const uint32_t of_zeros = crc_of_zeros(payload_size);
  std::vector<uint32_t> crcs(code.k());
  for (int column = 0; column < code.k() * code.rows(); ++column) {
    const int fragment = column / code.rows();
    uint32_t& crc = crcs[fragment];
    if (crc != 0) crc = ~extend_crc(~crc, kEmptyRow, kRowBytes);
    crc ^= span.members().contains(fragment) ? of_column[column]
                                             : sum_of_crcs(span.terms_of(column), of_column);
  }
  for (uint32_t& crc : crcs) crc ^= of_zeros;
  return stripe_tag(crcs);
}

std::optional<IndexSet> find_wrong_by_crcs(const Code& code, const IndexSet& available,
                                           const uint32_t* of_column, size_t payload_size,
                                           uint32_t tag) {
  const Span span(code, available);
  if (span.rank() < code.k()) return std::nullopt;
  const auto has_tag = [&](const Span& rest) {
    return tag == 0 || tag_by_crcs(code, rest, of_column, payload_size) == tag;
  };
  const std::vector<IndexSet> syndromes =
      crc_syndromes(span, columns_of(available - span.members(), code.rows()), of_column);
  if (std::ranges::all_of(syndromes, &IndexSet::empty) && has_tag(span)) return IndexSet{};

  const int spare_distance = code.shape().d - 1 - (code.n() - available.size());
  const int most = tag == 0 ? spare_distance / 2 : std::max(spare_distance, kCopiedFault);
  std::optional<IndexSet> wrong;
  int trials = 0;
  Locator(code, span, available, kMostSteps)
      .try_explanations(syndromes, 0, most, [&](const IndexSet& suspects) {
        if (has_tag(Span(code, available - suspects))) wrong = suspects;
        return wrong || ++trials == kMostTrials;
      });
  return wrong;
}

}  // namespace blrc
