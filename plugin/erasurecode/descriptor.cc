#include "descriptor.h"

#include <algorithm>
#include <cerrno>
#include <climits>
#include <cstdio>
#include <cstring>
#include <memory>
#include <new>
#include <tuple>
#include <utility>

#include "errors.h"
#include "host_list.h"
#include "locks.h"
#include "op_table.h"
#include "registry.h"

namespace blrc {
namespace {

// The host counts its descriptors up from 1, and ours that it does not know count up from here.
constexpr int kFirstOwnDescriptor = 1 << 30;

void take_over(ec_backend& backend, const ec_args& args, HostAbi abi, Instance* instance) {
  backend.common.ops->exit(backend.desc.backend_desc);
  backend.desc.backend_desc = instance;
  backend.args.uargs = args;
  instance->complete(backend.args.uargs);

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

int enroll_outside_host(std::unique_ptr<Instance> instance) {
  static int next = kFirstOwnDescriptor;  // under Lock::kHostList
  for (;;) {
    const int descriptor = std::exchange(next, next == INT_MAX ? kFirstOwnDescriptor : next + 1);
    if (outside_host(descriptor) != nullptr || host().get_minimum_encode_size(descriptor) >= 0) {
      continue;
    }
    enroll({descriptor, instance.get(), false});
    std::ignore = instance.release();
    return descriptor;
  }
}

// The host has no way to add a backend, so we take over an instance of the one that does nothing.
int enroll_in_host(std::unique_ptr<Instance> instance, const ec_args& args, HostAbi abi) {
  ec_args null_args{};
  errno = 0;
  const int descriptor = create_in_host(EC_BACKEND_NULL, &null_args);
  if (descriptor < 0) {
    // The host has other names for a lack of memory, which is all that can fail if it is installed.
    if (errno == ENOMEM || host().backend_available(EC_BACKEND_NULL) != 0) throw std::bad_alloc();
    return refuse(-descriptor, "liberasurecode cannot load its null backend, libnullcode");
  }
  try {
    ec_backend* const backend = find_in_host(descriptor, abi);
    if (backend == nullptr) throw std::bad_alloc();
    enroll({descriptor, instance.get(), true});
    take_over(*backend, args, abi, instance.release());
  } catch (const std::bad_alloc&) {
    host().instance_destroy(descriptor);
    throw;
  }
  return descriptor;
}

}  // namespace

bool backend_available() {
  return host_abi(liberasurecode_get_version()) == HostAbi::kUnknown ||
         host().backend_available(EC_BACKEND_NULL) != 0;
}

int create_descriptor(const ec_args* args) {
  require(args != nullptr, "the arguments are null");
  const uint32_t version = liberasurecode_get_version();
  const HostAbi abi = host_abi(version);
  auto instance = std::make_unique<Instance>(*args, std::max(version, kOldestHostVersion));
  const Lock lock(Lock::kHostList, Lock::kExclusive);
  if (instance->code().n() > fragment_limit(abi)) return enroll_outside_host(std::move(instance));
  return enroll_in_host(std::move(instance), *args, abi);
}

int create_in_host(int id, ec_args* args) {
  const Lock lock(Lock::kHostList, Lock::kExclusive);
  for (;;) {
    const int descriptor = host().instance_create(id, args);
    if (outside_host(descriptor) == nullptr) return descriptor;
    host().instance_destroy(descriptor);  // its numbers have reached one of ours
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
