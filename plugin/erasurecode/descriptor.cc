#include "descriptor.h"

#include <cstdio>
#include <cstring>
#include <memory>
#include <new>
#include <string>

#include "errors.h"
#include "host_list.h"
#include "locks.h"
#include "op_table.h"
#include "registry.h"

namespace blrc {
namespace {

int refuse_host(uint32_t version) {
  const auto part = [&](int shift) { return std::to_string(version >> shift & 0xff); };
  const std::string cause = "liberasurecode " + part(16) + "." + part(8) + "." + part(0) +
                            " is not supported; this blrc knows the backend interface of 1.6.2 to "
                            "1.8";
  return refuse(EBACKENDNOTAVAIL, cause.c_str());
}

void take_over(ec_backend& backend, const ec_args& args, HostAbi abi, Instance* instance) {
  backend.common.ops->exit(backend.desc.backend_desc);
  backend.desc.backend_desc = instance;
  backend.args.uargs = args;
  backend.args.uargs.w = kWordBits;

  const int id = kBackendId;
  std::memcpy(&backend.common.id, &id, sizeof id);
  std::snprintf(backend.common.name, sizeof backend.common.name, "binary_lrc");
  std::snprintf(backend.common.soversion, sizeof backend.common.soversion, BLRC_VERSION);
  backend.common.ops = op_table(abi);
  backend.common.ec_backend_version = code_id(instance->code().shape());
}

// The instance of a descriptor that the host's list does not have, or null.
Instance* outside_host(int descriptor) {
  if (!ever_registered()) return nullptr;
  const Lock lock(Lock::kRegistry, Lock::kShared);
  const Registered entry = find_registered(descriptor);
  return entry.in_host ? nullptr : entry.instance;
}

}  // namespace

bool backend_available() {
  return host_abi(liberasurecode_get_version()) != HostAbi::kUnknown &&
         host().backend_available(EC_BACKEND_NULL) != 0;
}

int create_descriptor(const ec_args* args) {
  require(args != nullptr, "the arguments are null");
  const uint32_t version = liberasurecode_get_version();
  const HostAbi abi = host_abi(version);
  if (abi == HostAbi::kUnknown) return refuse_host(version);
  auto instance = std::make_unique<Instance>(*args, version);

  // The host has no way to add a backend, so we take over an instance of the one that does nothing.
  const Lock lock(Lock::kHostList, Lock::kExclusive);
  ec_args null_args{};
  const int descriptor = create_in_host(EC_BACKEND_NULL, &null_args);
  if (descriptor < 0) {
    return refuse(-descriptor, "liberasurecode cannot create an instance of its null backend");
  }
  // Of a code that is too long for the host we keep only the number, so that its own front end
  // finds nothing and cannot overrun.
  const bool in_host = instance->code().n() <= fragment_limit(abi);
  ec_backend* const backend = in_host ? find_in_host(descriptor, abi) : nullptr;
  try {
    if (in_host && backend == nullptr) throw std::bad_alloc();
    enroll({descriptor, instance.get(), in_host});
  } catch (const std::bad_alloc&) {
    host().instance_destroy(descriptor);
    throw;
  }
  Instance* const enrolled = instance.release();
  if (in_host) {
    take_over(*backend, *args, abi, enrolled);
  } else {
    host().instance_destroy(descriptor);
  }
  return descriptor;
}

int create_in_host(int id, ec_args* args) {
  const Lock lock(Lock::kHostList, Lock::kExclusive);
  for (;;) {
    const int descriptor = host().instance_create(id, args);
    if (outside_host(descriptor) == nullptr) return descriptor;
    host().instance_destroy(descriptor);  // its numbers have wrapped around to one that we kept
  }
}

int destroy_descriptor(int descriptor) {
  const Lock lock(Lock::kHostList, Lock::kExclusive);
  Instance* const instance = outside_host(descriptor);
  if (instance == nullptr) return host().instance_destroy(descriptor);  // ours through `exit`
  unregister(instance);
  delete instance;
  return 0;
}

}  // namespace blrc
