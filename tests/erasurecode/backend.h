#pragma once

#include <blrc/erasurecode.h>

#include <cstdint>
#include <vector>

#include "support/bytes.h"

namespace blrc::testing {

using Stripe = std::vector<Bytes>;
using Indexes = std::vector<int>;

struct Result {
  int status;
  Bytes bytes;
};

// The calls that code data: ours, as a program links them, or else the host's own.
struct FrontEnd {
  decltype(&liberasurecode_encode) encode = liberasurecode_encode;
  decltype(&liberasurecode_decode) decode = liberasurecode_decode;
  decltype(&liberasurecode_reconstruct_fragment) reconstruct = liberasurecode_reconstruct_fragment;
};

ec_args arguments(int k, int m, ec_checksum_type_t checksum = CHKSUM_NONE, int d = 0,
                  int groups = 0);

// A descriptor, with liberasurecode's calls on vectors. Throws if it cannot be created.
class Backend {
 public:
  explicit Backend(ec_args args, int id = 177, FrontEnd calls = {});
  Backend(int k, int m, ec_checksum_type_t checksum = CHKSUM_NONE)
      : Backend(arguments(k, m, checksum)) {}
  ~Backend() { liberasurecode_instance_destroy(desc_); }
  Backend(const Backend&) = delete;
  Backend& operator=(const Backend&) = delete;

  int desc() const { return desc_; }
  int k() const { return args_.k; }
  int n() const { return args_.k + args_.m; }
  blrc_code_info info() const;
  // The others of this fragment's group.
  Indexes mates(int index) const;
  Indexes all_but(const Indexes& lost) const;
  // For each fragment, a mask of the data fragments whose XOR it is, as encoding shows them.
  std::vector<uint32_t> observed_rows() const;

  // Throws on failure.
  Stripe encode(const Bytes& object) const;
  // Both take the first fragment's length for that of all.
  Result decode(const Stripe& fragments, bool force_checks = false) const;
  Result reconstruct(const Stripe& fragments, int index) const;
  // The list, or only the error code.
  Indexes needed(Indexes wanted, Indexes excluded = {}) const;

 private:
  ec_args args_;
  FrontEnd calls_;
  int desc_;
};

// liberasurecode_instance_create, for an id that its enum cannot hold.
int create(int id, ec_args* args);

Stripe pick(const Stripe& stripe, const Indexes& indexes);
std::vector<char*> pointers(const Stripe& fragments);
inline char* pointer(const Bytes& fragment) {
  return reinterpret_cast<char*>(const_cast<uint8_t*>(fragment.data()));
}

inline fragment_header_t& header(Bytes& fragment) {
  return *reinterpret_cast<fragment_header_t*>(fragment.data());
}
// Makes the header's CRC right again, with zlib.
void reseal(Bytes& fragment);
// The same for the payload's CRC first, if the fragment has one.
void reseal_payload(Bytes& fragment);
// Changes a bit of the payload's byte `at`, under CRCs that are right.
void flip(Bytes& fragment, size_t at);
// As release 1.1.0 writes and rebuilds it.
void strip_hash(Bytes& fragment);

inline constexpr size_t kHashAt = 71;
inline constexpr size_t kPayload = sizeof(fragment_header_t);

}  // namespace blrc::testing
