#include "op_table.h"

#include <cstddef>
#include <cstring>
#include <memory>

#include "errors.h"
#include "instance.h"
#include "payloads.h"
#include "registry.h"

namespace blrc {
namespace {

const Instance& instance_of(void* descriptor) { return *static_cast<Instance*>(descriptor); }

std::shared_ptr<const Kernel> repair(const Instance& instance, const int* missing,
                                     const IndexSet& wanted) {
  const IndexSet available = instance.code().all() - instance.read_list(missing);
  return instance.codec().payloads().require(available, wanted);
}

void* init(ec_backend_args* args, void* /*library*/) {
  Instance* instance = nullptr;
  guarded([&] {
    require(args != nullptr, "the arguments are null");
    instance = new Instance(args->uargs, liberasurecode_get_version());
    instance->complete(args->uargs);
    return 0;
  });
  return instance;
}

int destroy(void* descriptor) {
  auto* const instance = static_cast<Instance*>(descriptor);
  unregister(instance);
  delete instance;
  return 0;
}

int encode(void* descriptor, char** data, char** parity, int size) {
  return guarded([&] {
    const Instance& instance = instance_of(descriptor);
    const Payloads payloads(instance.code(), data, parity, size);
    payloads.run(instance.codec().payloads().parity_encoder());
    payloads.tag_stripe(instance.codec().checksum());
    return 0;
  });
}

int decode(void* descriptor, char** data, char** parity, int* missing, int size) {
  return guarded([&] {
    const Instance& instance = instance_of(descriptor);
    Payloads(instance.code(), data, parity, size)
        .rebuild(*repair(instance, missing, instance.read_list(missing)));
    return 0;
  });
}

int fragments_needed(void* descriptor, int* wanted, int* excluded, int* needed) {
  return guarded(
      [&] { return instance_of(descriptor).fragments_needed(wanted, excluded, needed); });
}

int reconstruct(void* descriptor, char** data, char** parity, int* missing, int index, int size) {
  return guarded([&] {
    const Instance& instance = instance_of(descriptor);
    Payloads(instance.code(), data, parity, size)
        .rebuild(*repair(instance, missing, {instance.checked(index)}));
    return 0;
  });
}

int check_reconstruct_fragments(void* descriptor, int* missing, int index) {
  return guarded([&] {
    const Instance& instance = instance_of(descriptor);
    repair(instance, missing, {instance.checked(index)});
    return 0;
  });
}

int element_size(void* descriptor) { return word_bits(instance_of(descriptor).code()); }
// The host does not say for which instance it asks, so this can check the format but not the code.
bool is_compatible_with(uint32_t version) { return shape_of(version).has_value(); }
size_t no_extra_bytes(void* /*descriptor*/, int /*size*/) { return 0; }

// Declared here because the installed header shows only one of the two layouts.
struct Lifetime {
  decltype(&init) create = init;
  decltype(&destroy) exit = destroy;
};
struct Coding {
  decltype(&encode) encode_op = encode;
  decltype(&decode) decode_op = decode;
  decltype(&fragments_needed) fragments_needed_op = fragments_needed;
  decltype(&reconstruct) reconstruct_op = reconstruct;
  decltype(&element_size) element_size_op = element_size;
  decltype(&is_compatible_with) is_compatible_with_op = is_compatible_with;
  decltype(&no_extra_bytes) get_backend_metadata_size = no_extra_bytes;
  decltype(&no_extra_bytes) get_encode_offset = no_extra_bytes;
};
struct Table1_6 {
  Lifetime lifetime;
  Coding coding;
};
struct Table1_8 {
  Lifetime lifetime;
  bool is_systematic = true;
  Coding coding;
  decltype(&check_reconstruct_fragments) check = check_reconstruct_fragments;
};

constinit Table1_6 table_1_6;
constinit Table1_8 table_1_8;

}  // namespace

ec_backend_op_stubs* borrow_op_table(HostAbi abi, const ec_backend_op_stubs* original,
                                     int (*on_fragments_needed)(void*, int*, int*, int*)) {
  const auto copy_to = [&](auto& table) {
    std::memcpy(static_cast<void*>(&table), original, sizeof table);
    table.coding.fragments_needed_op = on_fragments_needed;
    return reinterpret_cast<ec_backend_op_stubs*>(&table);
  };
  static constinit Table1_6 borrowed_1_6;
  static constinit Table1_8 borrowed_1_8;
  return abi == HostAbi::k1_8 ? copy_to(borrowed_1_8) : copy_to(borrowed_1_6);
}

ec_backend_op_stubs* op_table(HostAbi abi) {
  return abi == HostAbi::k1_8 ? reinterpret_cast<ec_backend_op_stubs*>(&table_1_8)
                              : reinterpret_cast<ec_backend_op_stubs*>(&table_1_6);
}

}  // namespace blrc
