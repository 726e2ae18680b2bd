#include "fragment/header.h"

#include <endian.h>

#include <algorithm>
#include <climits>
#include <cstring>
#include <string>

#include "code/catalogue.h"
#include "code/error.h"
#include "fragment/hash.h"

namespace blrc {
namespace {

constexpr uint32_t kMagic = 0x0b0c5ecc;

// Where each field starts.
enum Offset : size_t {
  kIndex = 0,
  kPayloadSize = 4,
  kBackendMetadataSize = 8,
  kObjectSize = 12,
  kChecksumType = 20,
  kPayloadCrc = 21,
  kStripeTag = 25,
  kLabel = 29,
  kChecksumMismatch = 53,
  kBackend = 54,
  kCodeId = 55,
  kMagicNumber = 59,
  kHostVersion = 63,
  kHeaderCrc = 67,
  kHash = kHashOffset,
  kHashCheck = kHash + kHashBytes,
};

uint32_t swap_bytes(uint32_t value) { return __builtin_bswap32(value); }
uint64_t swap_bytes(uint64_t value) { return __builtin_bswap64(value); }

template <class T = uint32_t>
T get(const uint8_t* at, bool swapped = false) {
  T value;
  std::memcpy(&value, at, sizeof value);
  return swapped ? swap_bytes(value) : value;
}

template <class T>
void put(uint8_t* at, const T& value) {
  std::memcpy(at, &value, sizeof value);
}

Header read_fields(const uint8_t* bytes, bool swapped) {
  Header header;
  header.index = get(bytes + kIndex, swapped);
  header.payload_size = get(bytes + kPayloadSize, swapped);
  header.backend_metadata_size = get(bytes + kBackendMetadataSize, swapped);
  header.object_size = get<uint64_t>(bytes + kObjectSize, swapped);
  header.checksum = Checksum{bytes[kChecksumType]};
  header.payload_crc = get(bytes + kPayloadCrc, swapped);
  header.stripe_tag = get(bytes + kStripeTag, swapped);
  for (size_t i = 0; i < header.label.size(); ++i) {
    header.label[i] = get(bytes + kLabel + 4 * i, swapped);
  }
  header.checksum_mismatch = bytes[kChecksumMismatch];
  header.backend_id = bytes[kBackend];
  header.code_id = get(bytes + kCodeId, swapped);
  return header;
}

uint16_t check_of_hash(uint64_t hash, uint32_t stripe_tag) {
  return extend_crc(stripe_tag, reinterpret_cast<const uint8_t*>(&hash), kHashBytes);
}

[[noreturn]] void refuse(const char* before, uint64_t number, const std::string& after) {
  throw Error(Fault::kBadHeader, before + std::to_string(number) + after);
}

// Format 1 has room only for an even d, and stores half of it. The format is in the lowest bits
// because the host expects version + 1 to be incompatible.
uint32_t code_id(const Shape& shape, int rows) {
  return static_cast<uint32_t>(shape.k) << 24 | shape.m << 16 | shape.groups << 8 |
         (rows == 1 ? shape.d / 2 << 4 | 1 : shape.d << 4 | 2);
}

size_t padded_share(int k, int rows, uint64_t object_size) {
  const uint32_t block = rows * kRowBytes;
  const uint32_t unit = k * block;
  if (object_size <= INT_MAX) {
    const uint32_t units = (static_cast<uint32_t>(object_size) + unit - 1) / unit;
    if (uint64_t{units} * unit <= INT_MAX) return units * block;
  }
  throw Error(Fault::kInvalidArgument, "an object of " + std::to_string(object_size) +
                                           " bytes is over this code's limit of " +
                                           std::to_string(INT_MAX - INT_MAX % unit) +
                                           "; encode it in segments");
}

void check_index_and_sizes(const Header& header, const Shape& shape, int rows,
                           size_t fragment_size) {
  if (header.index >= static_cast<uint32_t>(shape.n())) {
    refuse("fragment index ", header.index, " is outside " + shape.name());
  }
  // A caller of the op table chooses its own payload size, so any that holds the object will do.
  const uint64_t room = uint64_t{header.payload_size} * shape.k;
  if (header.object_size > room || room > INT_MAX || header.backend_metadata_size != 0 ||
      (rows > 1 && header.payload_size % kFoldedBlock != 0)) {
    refuse("the sizes in fragment ", header.index, "'s header contradict each other");
  }
  if (fragment_size < kHeaderSize + header.payload_size) {
    refuse("fragment ", header.index,
           " is truncated: it has " + std::to_string(fragment_size) + " of " +
               std::to_string(kHeaderSize + header.payload_size) + " bytes");
  }
}

}  // namespace

int format_of(const Shape& shape) { return static_cast<int>(code_id(shape) & 0xf); }

uint32_t code_id(const Shape& shape) { return code_id(shape, rows_of(shape)); }

std::optional<Shape> shape_of(uint32_t id) {
  const auto field = [&](int shift, uint32_t mask) { return static_cast<int>(id >> shift & mask); };
  const int d = field(4, 0xf) * (field(0, 0xf) == 1 ? 2 : 1);
  const Shape shape{field(24, 0xff), field(16, 0xff), d, field(8, 0xff)};
  const bool possible = shape.k > 0 && shape.d > 0 && shape.groups > 0 && shape.groups < shape.m &&
                        shape.n() <= kMaxFragments;
  if (!possible || code_id(shape) != id) return std::nullopt;
  return shape;
}

size_t payload_size(const Code& code, uint64_t object_size) {
  return padded_share(code.k(), code.rows(), object_size);
}

size_t payload_size(const Shape& shape, uint64_t object_size) {
  return padded_share(shape.k, rows_of(shape), object_size);
}

std::optional<Header> read_header(const uint8_t* fragment) {
  const bool swapped = get(fragment + kMagicNumber) != kMagic;
  const uint32_t host_version = get(fragment + kHostVersion, swapped);
  // The host skips the CRC for versions before 1.2. No blrc fragment is that old, so we never do.
  if (get(fragment + kMagicNumber, swapped) != kMagic || host_version == 0 ||
      !crc_matches(get(fragment + kHeaderCrc, swapped), fragment, kMetadataSize)) {
    return std::nullopt;
  }
  Header header = read_fields(fragment, swapped);
  header.host_version = host_version;
  if (header.checksum == Checksum::kCrc32) header.hash = read_hash(header.stripe_tag, fragment);
  return header;
}

Header read_metadata(const uint8_t* metadata) {
  // A code has fewer groups than parities, so its id is valid in one byte order only.
  return read_fields(metadata, shape_of(get(metadata + kCodeId, true)).has_value());
}

bool names_our_backend(const uint8_t* metadata) { return metadata[kBackend] == kBackendId; }

void write_metadata(const Header& header, uint8_t* metadata) {
  put(metadata + kIndex, header.index);
  put(metadata + kPayloadSize, header.payload_size);
  put(metadata + kBackendMetadataSize, header.backend_metadata_size);
  put(metadata + kObjectSize, header.object_size);
  put(metadata + kChecksumType, header.checksum);
  put(metadata + kPayloadCrc, header.payload_crc);
  put(metadata + kStripeTag, header.stripe_tag);
  put(metadata + kLabel, header.label);
  put(metadata + kChecksumMismatch, header.checksum_mismatch);
  put(metadata + kBackend, header.backend_id);
  put(metadata + kCodeId, header.code_id);
}

void write_header(const Header& header, CrcKind kind, uint8_t* fragment) {
  write_metadata(header, fragment);
  put(fragment + kMagicNumber, kMagic);
  put(fragment + kHostVersion, header.host_version);
  put(fragment + kHeaderCrc, crc_of(kind, fragment, kMetadataSize));
  write_hash(header.hash, header.stripe_tag, fragment);
}

uint64_t read_hash(uint32_t stripe_tag, const uint8_t* fragment) {
  uint64_t hash = 0;
  uint16_t check = 0;
  std::memcpy(&hash, fragment + kHash, kHashBytes);
  std::memcpy(&check, fragment + kHashCheck, sizeof check);
  return hash != 0 && check == check_of_hash(hash, stripe_tag) ? hash : 0;
}

void write_hash(uint64_t hash, uint32_t stripe_tag, uint8_t* fragment) {
  std::memcpy(fragment + kHash, &hash, kHashBytes);
  put(fragment + kHashCheck, hash == 0 ? uint16_t{0} : check_of_hash(hash, stripe_tag));
}

uint32_t stripe_tag(std::span<const uint32_t> data_crcs) {
  uint8_t bytes[4 * kMaxFragments];
  for (size_t i = 0; i < data_crcs.size(); ++i) put(bytes + 4 * i, htole32(data_crcs[i]));
  return extend_crc(0, bytes, 4 * data_crcs.size());
}

Shape check_header(const Header& header, size_t fragment_size) {
  if (header.backend_id != kBackendId) {
    refuse("the fragment is from backend ", header.backend_id, ", not from blrc");
  }
  const std::optional<Shape> shape = shape_of(header.code_id);
  if (!shape) {
    refuse("the fragment's backend version, ", header.code_id,
           ", names no code of format 1 or 2; a later blrc may have written it");
  }
  check_index_and_sizes(header, *shape, rows_of(*shape), fragment_size);
  return *shape;
}

bool same_object(const Header& a, const Header& b) {
  return a.object_size == b.object_size && a.payload_size == b.payload_size &&
         a.stripe_tag == b.stripe_tag && a.label == b.label && a.code_id == b.code_id &&
         (a.checksum == Checksum::kCrc32) == (b.checksum == Checksum::kCrc32) &&
         (a.hash == b.hash || a.hash == 0 || b.hash == 0);
}

void check_in_stripe(const Header& header, const Header& other, const Code& code,
                     size_t fragment_size) {
  const Shape& shape = code.shape();
  if (header.backend_id != kBackendId || header.code_id != code_id(shape, code.rows())) {
    const auto describe = [](const Shape& s) {
      return s.name() + " with " + std::to_string(s.groups) + " groups";
    };
    const Shape named = check_header(header, fragment_size);
    refuse("fragment ", header.index, " is from " + describe(named) + ", not " + describe(shape));
  }
  check_index_and_sizes(header, shape, code.rows(), fragment_size);
  if (!same_object(header, other)) {
    refuse("fragments ", other.index,
           " and " + std::to_string(header.index) + " are from different objects");
  }
}

bool payload_intact(const Header& header, const uint8_t* payload) {
  return header.checksum != Checksum::kCrc32 ||
         crc_matches(header.payload_crc, payload, header.payload_size);
}

}  // namespace blrc
