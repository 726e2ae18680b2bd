#pragma once

#include <array>
#include <cstdint>

#include "code/code.h"
#include "fragment/header.h"

// Archive format 1: how files hold fragments, and what their labels say. See
// docs/archive-format.md.
namespace blrc::archive {

inline constexpr int kArchiveFormat = 1;
inline constexpr uint64_t kMaxSegments = uint64_t{1} << 32;
// The liberasurecode release that every fragment names as its writer.
inline constexpr uint32_t kArchiveHostVersion = 0x010602;

// What all the fragments of one archive have in common.
struct Identity {
  Shape shape;
  uint32_t segment_size = 0;
  std::array<uint32_t, 3> object_id{};

  // From one fragment of a file to the next.
  size_t stride() const { return kHeaderSize + payload_size(shape, segment_size); }
  Label label(uint32_t segment, bool last) const;

  friend bool operator==(const Identity&, const Identity&) = default;
};

// The format limits a segment's n payloads together, which bounds the memory that reading takes.
inline constexpr size_t kMaxStripeSize = size_t{8} << 20;
uint32_t max_segment_size(const Shape& shape);
uint32_t default_segment_size(const Shape& shape);

// A fragment's account of itself.
struct Claim {
  Header header;
  Identity identity;
  uint32_t segment = 0;
  bool last = false;
};

inline constexpr char kNoHeader[] = "no intact fragment header";

// Reads kHeaderSize bytes. Throws Error(kBadHeader), naming the cause, unless they are the header
// of an archive's fragment and agree with themselves.
Claim read_claim(const uint8_t* fragment);

// Whether the header's bytes that no CRC covers are as some release writes them.
bool unsealed_bytes_intact(const uint8_t* fragment, const Header& header);

}  // namespace blrc::archive
