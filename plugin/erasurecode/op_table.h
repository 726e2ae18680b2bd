#pragma once

#include "code/code.h"
#include "host.h"

namespace blrc {

// The host pads an object to k words of this size.
inline int word_bits(const Code& code) { return static_cast<int>(8 * code.block_size()); }

// Our backend as the host's own front end sees it, in that host's layout. A backend descriptor is
// an Instance. Calls that arrive through our front end need only `exit`.
ec_backend_op_stubs* op_table(HostAbi abi);

// A copy of another backend's table with one op replaced. There is room for one such copy.
ec_backend_op_stubs* borrow_op_table(HostAbi abi, const ec_backend_op_stubs* original,
                                     int (*on_fragments_needed)(void*, int*, int*, int*));

}  // namespace blrc
