#pragma once

#include "host.h"

// The life of a descriptor. Ours and the host's own never clash.
namespace blrc {

// Whether we can attach to the host that is loaded.
bool backend_available();

// liberasurecode_instance_create, for our id. Throws Error or std::bad_alloc.
int create_descriptor(const ec_args* args);
// The same for any other id.
int create_in_host(int id, ec_args* args);

// liberasurecode_instance_destroy, for any backend.
int destroy_descriptor(int descriptor);

}  // namespace blrc
