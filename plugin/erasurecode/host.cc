#include "host.h"

#include <dlfcn.h>

#include "fragment/header.h"

namespace blrc {
namespace {

// Converts to whichever function pointer it initialises.
class Next {
 public:
  explicit Next(const char* name) : address_(dlsym(RTLD_NEXT, name)) {
    if (address_ != nullptr) return;
    // The host was loaded ahead of us, and our caller found us by name.
    if (void* const library = dlopen("liberasurecode.so.1", RTLD_LAZY | RTLD_NOLOAD)) {
      address_ = dlsym(library, name);
      dlclose(library);
    }
  }

  template <class Function>
  operator Function*() const {
    return reinterpret_cast<Function*>(address_);
  }

 private:
  void* address_;
};

}  // namespace

const Host& host() {
  static const Host calls{
      .backend_available = Next("liberasurecode_backend_available"),
      .instance_create = Next("liberasurecode_instance_create"),
      .instance_destroy = Next("liberasurecode_instance_destroy"),
      .encode = Next("liberasurecode_encode"),
      .encode_cleanup = Next("liberasurecode_encode_cleanup"),
      .decode = Next("liberasurecode_decode"),
      .decode_cleanup = Next("liberasurecode_decode_cleanup"),
      .reconstruct_fragment = Next("liberasurecode_reconstruct_fragment"),
      .fragments_needed = Next("liberasurecode_fragments_needed"),
      .get_fragment_metadata = Next("liberasurecode_get_fragment_metadata"),
      .is_invalid_fragment = Next("is_invalid_fragment"),
      .verify_stripe_metadata = Next("liberasurecode_verify_stripe_metadata"),
      .get_aligned_data_size = Next("liberasurecode_get_aligned_data_size"),
      .get_minimum_encode_size = Next("liberasurecode_get_minimum_encode_size"),
      .get_fragment_size = Next("liberasurecode_get_fragment_size"),
      .get_version = Next("liberasurecode_get_version"),
      .backend_instance_get_by_desc = Next("liberasurecode_backend_instance_get_by_desc"),
  };
  return calls;
}

HostAbi host_abi(uint32_t version) {
  if (version < kOldestHostVersion || version >= 0x010900 ||
      host().backend_instance_get_by_desc == nullptr) {
    return HostAbi::kUnknown;
  }
  return version < 0x010800 ? HostAbi::k1_6 : HostAbi::k1_8;
}

bool host_comes_first() {
  return dlsym(RTLD_DEFAULT, "liberasurecode_instance_create") ==
         reinterpret_cast<void*>(host().instance_create);
}

}  // namespace blrc
