#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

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
  // beside fragments with CRCs it only counts as lost. Reads no payload.
  Stripe(const Code& code, const Fragments& fragments);

  // What the headers share, with the hash if any has it. Its index and payload_crc are those of any
  // one of them.
  const Header& header() const { return header_; }
  bool has_crcs() const { return header_.checksum == Checksum::kCrc32; }
  // The fragments whose headers have the hash.
  const IndexSet& hashed() const { return hashed_; }
  // Otherwise the few that have it may be the stale ones.
  bool is_mostly_hashed() const { return 2 * hashed_.size() > available_.size(); }
  bool has_duplicates() const { return has_duplicates_; }

  const IndexSet& available() const { return available_; }
  // Both are indexed by the members of available().
  const uint8_t* const* payloads() const { return payloads_; }
  const uint32_t* crcs() const { return crcs_; }

  // Checks these payloads. Each that is damaged gives way to a duplicate, or else counts as lost.
  // Returns whether any was.
  bool drop_damaged(const IndexSet& suspects);
  // Drops all that are damaged. Returns the different payloads that are left of each fragment, in
  // the order given.
  std::vector<std::vector<const uint8_t*>> versions();

  // Throws the Error that best explains why `what` cannot be made from available().
  [[noreturn]] void fail_to_make(const std::string& what) const;

 private:
  void use(size_t position, const Header& header);

  Fragments fragments_;
  Header header_;
  IndexSet available_;
  IndexSet hashed_;
  IndexSet damaged_;
  bool has_duplicates_ = false;
  size_t unreadable_headers_ = 0;
  // Set only for available fragments: clearing them would show in the time of a small repair.
  const uint8_t* payloads_[kMaxFragments];
  uint32_t crcs_[kMaxFragments];
  size_t positions_[kMaxFragments];
};

}  // namespace blrc
