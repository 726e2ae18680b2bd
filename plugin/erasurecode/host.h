#pragma once

#include <cstdint>

// Include the host's headers only through this one: some of their macros break the standard ones.
#pragma GCC visibility push(default)
#include <erasurecode_backend.h>

#include "blrc/erasurecode.h"
#pragma GCC visibility pop
#undef str
#undef INIT
#undef EXIT
#undef ENCODE
#undef DECODE

namespace blrc {

// The host's own versions of the calls that we define again. A backend id travels as an int, since
// ours is outside the range that C++ gives ec_backend_id_t.
struct Host {
  int (*backend_available)(int id);
  int (*instance_create)(int id, ec_args* args);
  decltype(&liberasurecode_instance_destroy) instance_destroy;
  decltype(&liberasurecode_encode) encode;
  decltype(&liberasurecode_encode_cleanup) encode_cleanup;
  decltype(&liberasurecode_decode) decode;
  decltype(&liberasurecode_decode_cleanup) decode_cleanup;
  decltype(&liberasurecode_reconstruct_fragment) reconstruct_fragment;
  decltype(&liberasurecode_fragments_needed) fragments_needed;
  decltype(&liberasurecode_get_fragment_metadata) get_fragment_metadata;
  decltype(&::is_invalid_fragment) is_invalid_fragment;
  decltype(&liberasurecode_verify_stripe_metadata) verify_stripe_metadata;
  decltype(&liberasurecode_get_aligned_data_size) get_aligned_data_size;
  decltype(&liberasurecode_get_minimum_encode_size) get_minimum_encode_size;
  decltype(&liberasurecode_get_fragment_size) get_fragment_size;
  decltype(&liberasurecode_get_version) get_version;
  // Not public, so null on a host that has dropped it.
  decltype(&liberasurecode_backend_instance_get_by_desc) backend_instance_get_by_desc;
};

const Host& host();

// The releases of liberasurecode share one soname, but not the layout of a backend's op table. Of
// an unknown one we use only the public calls.
enum class HostAbi { kUnknown, k1_6, k1_8 };

HostAbi host_abi(uint32_t version);

// The longest code that the host may be told of. Before 1.8, a longer one overruns its bitmaps.
constexpr int fragment_limit(HostAbi abi) {
  return abi == HostAbi::k1_8 ? 256 : abi == HostAbi::k1_6 ? 32 : 0;
}

// Whether the program's calls reach the host without passing through us.
bool host_comes_first();

}  // namespace blrc
