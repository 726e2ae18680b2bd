#pragma once

#include <dlfcn.h>

#include "backend.h"

// liberasurecode's own calls, as a library that knows nothing of blrc finds them.
namespace blrc::testing {

template <class Function>
Function* stock(const char* name) {
  static void* const library = dlopen("liberasurecode.so.1", RTLD_LAZY | RTLD_NOLOAD);
  return reinterpret_cast<Function*>(dlsym(library, name));
}
#define STOCK(name) ::blrc::testing::stock<decltype(name)>(#name)

inline FrontEnd stock_front_end() {
  return {STOCK(liberasurecode_encode), STOCK(liberasurecode_decode),
          STOCK(liberasurecode_reconstruct_fragment)};
}

// Whether the host guards its own list of instances, and takes codes of over 32 fragments.
inline bool host_is_18() { return STOCK(liberasurecode_get_version)() >= 0x010800; }

}  // namespace blrc::testing
