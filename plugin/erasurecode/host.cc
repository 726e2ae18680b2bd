#include "host.h"

#include <dlfcn.h>

#include "fragment/header.h"

namespace blrc {

Next::Next(const char* name) : address_(dlsym(RTLD_NEXT, name)) {
  if (address_ != nullptr) return;
  // The host was loaded ahead of us, and our caller found us by name.
  if (void* const library = dlopen("liberasurecode.so.1", RTLD_LAZY | RTLD_NOLOAD)) {
    address_ = dlsym(library, name);
    dlclose(library);
  }
}

const Host& host() {
  static const Host calls;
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
