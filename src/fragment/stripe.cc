#include "fragment/stripe.h"

#include <algorithm>
#include <optional>
#include <string>

#include "code/error.h"

namespace blrc {

Stripe::Stripe(const Code& code, const Fragments& fragments) : fragments_(fragments) {
  if (fragments.pointers.empty()) {
    throw Error(Fault::kInsufficientFragments, "no fragments were given");
  }
  if (fragments.size < kHeaderSize) {
    throw Error(Fault::kBadHeader, "the fragments are shorter than a header");
  }
  for (size_t position = 0; position < fragments.pointers.size(); ++position) {
    const uint8_t* const fragment = fragments.pointers[position];
    if (fragment == nullptr) throw Error(Fault::kInvalidArgument, "a fragment pointer is null");
    const std::optional<Header> header = read_header(fragment);
    if (!header) {
      ++unreadable_headers_;
      continue;
    }
    if (available_.empty()) header_ = *header;
    check_in_stripe(*header, header_, code, fragments.size);
    if (header->hash != 0) {
      if (hashed_.empty()) header_ = *header;
      hashed_.insert(header->index);
    }
    has_duplicates_ |= available_.contains(header->index);
    if (!available_.contains(header->index)) use(position, *header);
  }
  if (unreadable_headers_ != 0 && !has_crcs()) throw Error(Fault::kBadHeader, kUnreadableHeader);
}

void Stripe::use(size_t position, const Header& header) {
  available_.insert(header.index);
  payloads_[header.index] = fragments_.pointers[position] + kHeaderSize;
  crcs_[header.index] = header.payload_crc;
  positions_[header.index] = position;
}

bool Stripe::drop_damaged(const IndexSet& suspects) {
  bool dropped = false;
  for (int index : suspects) {
    if (crc_matches(crcs_[index], payloads_[index], header_.payload_size)) continue;
    dropped = true;
    damaged_.insert(index);
    available_.erase(index);
    for (size_t next = positions_[index] + 1; next < fragments_.pointers.size(); ++next) {
      const std::optional<Header> header = read_header(fragments_.pointers[next]);
      if (header && header->index == static_cast<uint32_t>(index)) {
        use(next, *header);
        break;
      }
    }
  }
  return dropped;
}

std::vector<std::vector<const uint8_t*>> Stripe::versions() {
  std::vector<std::vector<const uint8_t*>> versions(kMaxFragments);
  available_ = {};
  for (size_t position = 0; position < fragments_.pointers.size(); ++position) {
    const std::optional<Header> header = read_header(fragments_.pointers[position]);
    if (!header) continue;
    const uint8_t* const payload = fragments_.pointers[position] + kHeaderSize;
    std::vector<const uint8_t*>& known = versions[header->index];
    const auto is_same = [&](const uint8_t* other) {
      return std::equal(payload, payload + header->payload_size, other);
    };
    if (std::ranges::any_of(known, is_same)) continue;
    if (!payload_intact(*header, payload)) {
      damaged_.insert(header->index);
      continue;
    }
    if (known.empty()) use(position, *header);
    known.push_back(payload);
  }
  return versions;
}

void Stripe::fail_to_make(const std::string& what) const {
  const std::string shortfall = "fragments " + to_string(available_) + " do not determine " + what;
  if (!damaged_.empty()) {
    throw Error(Fault::kBadChecksum,
                "fragments " + to_string(damaged_) + " fail their checksums, and " + shortfall);
  }
  if (unreadable_headers_ != 0) {
    throw Error(Fault::kBadHeader, kUnreadableHeader + (", and " + shortfall));
  }
  throw Error(Fault::kInsufficientFragments, shortfall);
}

}  // namespace blrc
