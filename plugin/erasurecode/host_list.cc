// 1.8 guards its list with a lock that it does not export, and its look-up does not take that
// lock. It does hold it while it runs an op. So we keep one instance of the null backend, the
// lookout, and look from inside its fragments_needed.

#include "host_list.h"

#include "op_table.h"

namespace blrc {
namespace {

int lookout = 0;
thread_local ec_backend* found = nullptr;

int look(void* /*state*/, int* descriptor, int* /*excluded*/, int* /*needed*/) {
  found = host().backend_instance_get_by_desc(*descriptor);
  return 0;
}

void post_lookout() {
  const HostAbi abi = host_abi(host().get_version());
  ec_args none{};
  lookout = host().instance_create(EC_BACKEND_NULL, &none);
  if (lookout < 0) return;
  // The one unguarded look. It passes only instances that are newer than the lookout, and is
  // repeated in case one of those went away meanwhile.
  ec_backend* backend = nullptr;
  for (int attempt = 0; backend == nullptr && attempt < 100; ++attempt) {
    backend = host().backend_instance_get_by_desc(lookout);
  }
  if (backend != nullptr) backend->common.ops = borrow_op_table(abi, backend->common.ops, look);
}

ec_backend* ask_lookout(int descriptor) {
  found = nullptr;
  int unused = -1;
  if (lookout > 0) host().fragments_needed(lookout, &descriptor, &unused, &unused);
  return found;
}

}  // namespace

ec_backend* find_in_host(int descriptor, HostAbi abi) {
  if (abi != HostAbi::k1_8) return host().backend_instance_get_by_desc(descriptor);
  if (ec_backend* const backend = ask_lookout(descriptor)) return backend;
  post_lookout();
  return ask_lookout(descriptor);
}

}  // namespace blrc
