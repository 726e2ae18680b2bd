#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>

#include "code/code.h"
#include "code/error.h"
#include "fragment/correct.h"
#include "fragment/header.h"
#include "fragment/stripe.h"
#include "payload/payload_codec.h"

namespace blrc {

// Turns objects into liberasurecode fragments and back. Thread-safe. Every call reports failure by
// throwing Error or std::bad_alloc; its output buffers then hold nothing of use.
class FragmentCodec {
 public:
  using Allocate = std::function<uint8_t*(size_t)>;

  // `checksum` and `host_version` go into the fragments that encode writes.
  FragmentCodec(Code code, Checksum checksum, uint32_t host_version = kOldestHostVersion);

  const Code& code() const { return payloads_.code(); }
  const PayloadCodec& payloads() const { return payloads_; }
  Checksum checksum() const { return checksum_; }
  uint32_t host_version() const { return host_version_; }

  // Header and payload. Throws if the object is too large.
  size_t fragment_size(uint64_t object_size) const;

  // Fills `fragments[0..n)`, each of fragment_size(object.size()) bytes. It is fastest when all
  // the pointers are equal modulo 64.
  void encode(std::span<const uint8_t> object, uint8_t* const* fragments,
              const Label& label = {}) const;

  // Writes the object to the buffer that `allocate` returns. That is called once, after the headers
  // have passed, for k payloads, padding and all. Returns the object's size.
  //
  // Damaged and wrong fragments are routed around, or else this throws Error(kBadChecksum).
  // Fragments without CRCs are checked only with `check_spares`.
  size_t decode(const Fragments& fragments, bool check_spares, const Allocate& allocate) const;
  // The same for one of an object's segments, but it returns kNothing instead of that error.
  Finding decode_segment(Stripe& stripe, uint8_t* object, Leads& leads) const;

  // Rebuilds fragment `index` into `out`, which has fragments.size bytes. CRC-32 fragments are
  // always checked, and damaged ones are routed around. `out` may be one of the fragments.
  // It gets the hash if any of them has one. Returns the size of the fragment.
  size_t reconstruct(const Fragments& fragments, int index, uint8_t* out) const;
  // The same for several in one pass. `out` is indexed by fragment, and overlaps none of them.
  size_t reconstruct(const Fragments& fragments, const IndexSet& wanted, uint8_t* const* out) const;

 private:
  PayloadCodec payloads_;
  Checksum checksum_;
  uint32_t host_version_;
};

}  // namespace blrc
