#include "archive/files/format.h"

#include <algorithm>
#include <functional>

#include "archive/files/tuning.h"
#include "code/error.h"

namespace blrc::archive {
namespace {

// Label word 0 holds these, and the format in the byte between them.
constexpr uint32_t kMagic = 0x4241'0000;
constexpr uint32_t kLastFlag = 1;

constexpr uint32_t first_word(bool last) {
  return kMagic | kArchiveFormat << 8 | (last ? kLastFlag : 0);
}

void require(bool condition, const char* otherwise) {
  if (!condition) throw Error(Fault::kBadHeader, otherwise);
}

}  // namespace

Label Identity::label(uint32_t segment, bool last) const {
  return {first_word(last), segment_size, segment, object_id[0], object_id[1], object_id[2]};
}

uint32_t max_segment_size(const Shape& shape) {
  const size_t block = payload_size(shape, 1);
  return kMaxStripeSize / shape.n() / block * block * shape.k;
}

uint32_t default_segment_size(const Shape& shape) {
  return std::min(kDefaultPayloadSize * shape.k, max_segment_size(shape));
}

Claim read_claim(const uint8_t* fragment) {
  const std::optional<Header> header = read_header(fragment);
  if (!header) throw Error(Fault::kBadHeader, kNoHeader);
  const Shape shape = check_header(*header, kHeaderSize + kMaxStripeSize);
  const Label& label = header->label;
  require((label[0] & 0xffff'0000) == kMagic, "a fragment that blrc encode did not write");
  const bool last = (label[0] & kLastFlag) != 0;
  require(label[0] == first_word(last), "an archive format that this blrc does not know");
  require(header->checksum == Checksum::kCrc32, "a fragment without a checksum");

  const Claim claim{*header, {shape, label[1], {label[3], label[4], label[5]}}, label[2], last};
  const uint32_t full = claim.identity.segment_size;
  require(full > 0 && full <= max_segment_size(shape), "a segment size that is out of range");
  const uint64_t least = !last ? full : claim.segment > 0 ? 1 : 0;
  require(header->object_size >= least && header->object_size <= full,
          "a segment of the wrong size");
  require(header->payload_size == payload_size(shape, header->object_size),
          "a payload of the wrong size");
  return claim;
}

bool unsealed_bytes_intact(const uint8_t* fragment, const Header& header) {
  return header.host_version == kArchiveHostVersion &&
         (header.hash != 0 ||
          std::all_of(fragment + kHashOffset, fragment + kHeaderSize, std::logical_not()));
}

}  // namespace blrc::archive
