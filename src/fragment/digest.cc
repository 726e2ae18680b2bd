#include "fragment/digest.h"

#include <endian.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <utility>
#include <vector>

#include "code/error.h"
#include "fragment/header.h"
#include "fragment/suspects.h"
#include "fragment/vote.h"

namespace blrc {
namespace {

enum DigestWord : size_t { kSharedWord, kTagWord, kFirstColumnWord };
using DigestWords = std::array<uint32_t, kFirstColumnWord + kFoldedRows>;

std::optional<Header> header_that_fits(const Code& code, int index,
                                       std::span<const uint8_t> fragment) {
  if (fragment.size() < kHeaderSize) return std::nullopt;
  const std::optional<Header> header = read_header(fragment.data());
  if (!header || std::cmp_not_equal(header->index, index) ||
      kHeaderSize + header->payload_size != fragment.size()) {
    return std::nullopt;
  }
  try {
    check_in_stripe(*header, *header, code, fragment.size());
  } catch (const Error&) {
    return std::nullopt;
  }
  return header;
}

// Of the fields that same_object compares, and which header_that_fits has left open.
uint32_t hash_of_shared(const Header& header) {
  std::vector<uint32_t> fields(header.label.begin(), header.label.end());
  fields.insert(fields.end(), {static_cast<uint32_t>(header.object_size), header.stripe_tag,
                               header.checksum == Checksum::kCrc32 ? 1U : 0U});
  return stripe_tag(fields) | 1;
}

}  // namespace

size_t digest_size(const Code& code) { return (kFirstColumnWord + code.rows()) * sizeof(uint32_t); }

void write_digest(const Code& code, int index, std::span<const uint8_t> fragment, uint8_t* digest) {
  DigestWords words{};
  if (const std::optional<Header> header = header_that_fits(code, index, fragment)) {
    words[kSharedWord] = hash_of_shared(*header);
    words[kTagWord] = header->checksum == Checksum::kCrc32 ? header->stripe_tag : 0;
    take_column_crcs(code, fragment.subspan(kHeaderSize), &words[kFirstColumnWord]);
  }
  for (uint32_t& word : words) word = htole32(word);
  std::memcpy(digest, words.data(), digest_size(code));
}

std::optional<IndexSet> find_wrong_by_digests(const Code& code, std::span<const int> indexes,
                                              std::span<const uint8_t> digests,
                                              size_t fragment_size) {
  const size_t size = digest_size(code);
  if (digests.size() != indexes.size() * size || fragment_size < kHeaderSize) {
    throw Error(Fault::kInvalidArgument, "expected one digest for each index, and their size");
  }
  IndexSet given;
  Vote<std::pair<uint32_t, uint32_t>> vote;
  std::vector<uint32_t> of_column(code.n() * code.rows());
  for (size_t place = 0; place < indexes.size(); ++place) {
    const int index = indexes[place];
    DigestWords words{};
    std::memcpy(words.data(), &digests[place * size], size);
    for (uint32_t& word : words) word = le32toh(word);
    given.insert(index);
    if (words[kSharedWord] != 0) vote.add({words[kSharedWord], words[kTagWord]}, index);
    std::copy_n(&words[kFirstColumnWord], code.rows(), &of_column[index * code.rows()]);
  }
  const auto stripe = vote.winner();
  // A fragment without a digest has no vote, but is blamed too, and most must stay.
  if (!stripe || 2 * stripe->indexes.size() <= given.size()) return std::nullopt;
  const std::optional<IndexSet> wrong = find_wrong_by_crcs(
      code, stripe->indexes, of_column.data(), fragment_size - kHeaderSize, stripe->claim.second);
  if (!wrong) return std::nullopt;
  return given - (stripe->indexes - *wrong);
}

}  // namespace blrc
