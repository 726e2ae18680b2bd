#pragma once

#include "host.h"

namespace blrc {

// The host's record of a live descriptor, or null if memory is short. Needs Lock::kHostList,
// exclusive. From 1.8 it is also safe while others create and destroy in the host directly.
ec_backend* find_in_host(int descriptor, HostAbi abi);

}  // namespace blrc
