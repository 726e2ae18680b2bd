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

// The host's function of a name. It converts to whichever pointer it initialises.
class Next {
 public:
  explicit Next(const char* name);

  template <class Function>
  operator Function*() const {
    return reinterpret_cast<Function*>(address_);
  }

 private:
  void* address_;
};

// NOLINTNEXTLINE(bugprone-macro-parentheses): it declares the name
#define BLRC_HOST_CALL(name) decltype(&liberasurecode_##name) name = Next("liberasurecode_" #name)

// The host's own versions of the calls that we define again. A backend id travels as an int, since
// ours is outside the range that C++ gives ec_backend_id_t.
struct Host {
  int (*backend_available)(int id) = Next("liberasurecode_backend_available");
  int (*instance_create)(int id, ec_args* args) = Next("liberasurecode_instance_create");
  BLRC_HOST_CALL(instance_destroy);
  BLRC_HOST_CALL(encode);
  BLRC_HOST_CALL(encode_cleanup);
  BLRC_HOST_CALL(decode);
  BLRC_HOST_CALL(decode_cleanup);
  BLRC_HOST_CALL(reconstruct_fragment);
  BLRC_HOST_CALL(fragments_needed);
  BLRC_HOST_CALL(get_fragment_metadata);
  decltype(&::is_invalid_fragment) is_invalid_fragment = Next("is_invalid_fragment");
  BLRC_HOST_CALL(verify_stripe_metadata);
  BLRC_HOST_CALL(get_aligned_data_size);
  BLRC_HOST_CALL(get_minimum_encode_size);
  BLRC_HOST_CALL(get_fragment_size);
  BLRC_HOST_CALL(get_version);
  // Not public, so null on a host that has dropped it.
  BLRC_HOST_CALL(backend_instance_get_by_desc);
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
