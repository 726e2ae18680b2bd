#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>

#include "code/code.h"
#include "fragment/header.h"

namespace blrc {

// Fragments of one stripe, in any order and with any duplicates. Each pointer is to `size`
// readable bytes, at any alignment.
struct Fragments {
  std::span<const uint8_t* const> pointers;
  size_t size;
};

// A caller's fragments, sorted by index and proven by their headers to belong together.
class Stripe {
 public:
  // Throws Error for a fragment of another code or object. A damaged header is an error too, but
  // with `verify`, and CRC-32 fragments beside it, it only counts as lost. Reads no payload.
  Stripe(const Code& code, const Fragments& fragments, bool verify);

  // What the headers share; its index and payload_crc are those of any one of them.
  const Header& header() const { return header_; }
  // Whether payloads are to be checked: it was asked for, and they have CRCs.
  bool verified() const { return verify_ && header_.checksum == Checksum::kCrc32; }

  const IndexSet& available() const { return available_; }
  // Both are indexed by the members of available().
  const uint8_t* const* payloads() const { return payloads_; }
  const uint32_t* crcs() const { return crcs_; }

  // Checks these payloads. Each that is damaged gives way to a duplicate, or else counts as lost.
  // Returns whether any was.
  bool drop_damaged(const IndexSet& suspects);

  // Throws the Error that best explains why `what` cannot be made from available().
  [[noreturn]] void fail_to_make(const std::string& what) const;

 private:
  void use(size_t position, const Header& header);

  Fragments fragments_;
  bool verify_;
  Header header_;
  IndexSet available_;
  IndexSet damaged_;
  size_t unreadable_headers_ = 0;
  // Set only for available fragments: clearing them would show in the time of a small repair.
  const uint8_t* payloads_[kMaxFragments];
  uint32_t crcs_[kMaxFragments];
  size_t positions_[kMaxFragments];
};

}  // namespace blrc
