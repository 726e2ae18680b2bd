#pragma once

#include <cstddef>
#include <cstdint>

#include "fragment/header.h"
#include "payload/payload_codec.h"

namespace blrc {

// Some of a stripe's payloads, with one version of each.
struct Selection {
  IndexSet indexes;
  const uint8_t* const* payloads;  // by fragment

  Selection without(const IndexSet& suspects) const { return {indexes - suspects, payloads}; }
};

// Decodes a stripe into one buffer, as often as it takes, and puts each result to its headers.
class Attempts {
 public:
  // `object` has room for k payloads.
  Attempts(const PayloadCodec& codec, const Header& header, uint8_t* object);

  const PayloadCodec& codec() const { return codec_; }
  const Header& header() const { return header_; }
  bool has_hash() const { return header_.hash != 0; }
  // Some clients of the op table leave the tag at 0.
  bool has_tag() const { return header_.checksum == Checksum::kCrc32 && header_.stripe_tag != 0; }

  // Returns whether these payloads decode, to bytes that have the hash, or else the tag, if there
  // is one. Without a hash, the payloads that it reads must also have the `expected_crcs`, if any.
  bool pass(const Selection& selection, const uint32_t* expected_crcs = nullptr);

 private:
  const PayloadCodec& codec_;
  const Header& header_;
  uint8_t* out_[kMaxFragments];
};

}  // namespace blrc
