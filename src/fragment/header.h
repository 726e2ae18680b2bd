#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "code/code.h"
#include "fragment/crc.h"

// liberasurecode's 80-byte fragment header, as formats 1 and 2 fill it in. See docs/format.md.
namespace blrc {

inline constexpr size_t kHeaderSize = 80;
// The header's first bytes, which the host's calls also pass around alone.
inline constexpr size_t kMetadataSize = 59;
// Its last bytes, which are padding to the host.
inline constexpr size_t kHashOffset = 71;
inline constexpr uint8_t kBackendId = 177;
// liberasurecode 1.6.2. A host distrusts fragments from a newer one, so writers that have no host
// name the oldest that is supported.
inline constexpr uint32_t kOldestHostVersion = 0x010602;

// The host's values. It stores any other as given, and computes nothing for it.
enum class Checksum : uint8_t { kNone = 1, kCrc32 = 2 };

// Free for the writer. The fragments of a stripe must agree on it, and repair keeps it.
using Label = std::array<uint32_t, 6>;

struct Header {
  uint32_t index = 0;
  uint32_t payload_size = 0;
  uint32_t backend_metadata_size = 0;
  uint64_t object_size = 0;
  Checksum checksum = Checksum::kNone;
  uint32_t payload_crc = 0;
  // With CRC-32, a CRC of the data's CRCs, which tells apart most objects of one size.
  uint32_t stripe_tag = 0;
  // With CRC-32, the stripe_hash(), which tells apart all. It is 0 if it is missing or damaged.
  uint64_t hash = 0;
  Label label{};
  uint8_t checksum_mismatch = 0;
  uint8_t backend_id = kBackendId;
  uint32_t code_id = 0;  // the host's backend_version
  uint32_t host_version = kOldestHostVersion;
};

// 1 for the paper's codes, and 2 for folded ones.
int format_of(const Shape& shape);
// The number by which a fragment names its format and its code.
uint32_t code_id(const Shape& shape);
// Its inverse; nothing for a later format or an impossible shape. The shape may be unserved.
std::optional<Shape> shape_of(uint32_t id);

// Each payload's size: whole blocks of the code. The host's sizes are ints, so this throws
// Error(kInvalidArgument) for an object that would not fit one when padded.
size_t payload_size(const Code& code, uint64_t object_size);
size_t payload_size(const Shape& shape, uint64_t object_size);

// Reads kHeaderSize bytes, in either byte order and with either CRC. Nothing if they are damaged
// or no header at all. The fields may still be anything: see check_header.
std::optional<Header> read_header(const uint8_t* fragment);

// Why read_header returns nothing.
inline constexpr char kUnreadableHeader[] = "a fragment's header is damaged, or it is no fragment";

// Reads kMetadataSize bytes, in either byte order. They carry no proof of being intact.
Header read_metadata(const uint8_t* metadata);
// Whether kMetadataSize bytes claim to be blrc's.
bool names_our_backend(const uint8_t* metadata);

// Write kHeaderSize and kMetadataSize bytes, in this machine's byte order as the host does.
void write_header(const Header& header, CrcKind kind, uint8_t* fragment);
void write_metadata(const Header& header, uint8_t* metadata);

// The end of a header alone, which no CRC covers. The tag is part of the hash's own check.
uint64_t read_hash(uint32_t stripe_tag, const uint8_t* fragment);
void write_hash(uint64_t hash, uint32_t stripe_tag, uint8_t* fragment);

// Header::stripe_tag, from the standard CRCs of the data payloads.
uint32_t stripe_tag(std::span<const uint32_t> data_crcs);

// Throws Error(kBadHeader), naming the cause, unless `header` is blrc's, agrees with itself, and
// describes a fragment of at most `fragment_size` bytes. Returns the shape that it names. Its
// payload may be of any size that holds the object, not only the payload_size() that we write.
Shape check_header(const Header& header, size_t fragment_size);

// Whether two headers agree in all that the fragments of one stripe share. One without a hash
// agrees with any hash.
bool same_object(const Header& a, const Header& b);

// Also throws unless `header` is of this code, and of the same object as `other`.
void check_in_stripe(const Header& header, const Header& other, const Code& code,
                     size_t fragment_size);

// Whether the payload after a checked header has its CRC, standard or legacy. True without one.
bool payload_intact(const Header& header, const uint8_t* payload);

}  // namespace blrc
