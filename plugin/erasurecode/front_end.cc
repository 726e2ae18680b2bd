// The exported calls. Each of liberasurecode's goes to our Instance, or on to the host unchanged.

#include <atomic>
#include <cstdlib>
#include <cstring>
#include <span>

#include "descriptor.h"
#include "errors.h"
#include "host.h"
#include "instance.h"
#include "locks.h"
#include "registry.h"

using blrc::guarded;
using blrc::host;
using blrc::Instance;
using blrc::Lock;
using blrc::require;

namespace {

int number_of(const ec_backend_id_t& id) {
  int number = 0;
  std::memcpy(&number, &id, sizeof number);
  return number;
}

template <class Ours, class Theirs>
int route(int desc, Ours ours, Theirs theirs) {
  if (blrc::ever_registered()) {
    const Lock lock(Lock::kRegistry, Lock::kShared);
    if (Instance* const instance = blrc::find_registered(desc).instance) {
      return guarded([&] { return ours(*instance); });
    }
  }
  const Lock lock(Lock::kHostList, Lock::kShared);
  return theirs();
}

std::atomic<bool> asked_to_create = false;

// The host then refuses our id by itself, and we never hear of it.
bool bypassed() { return !asked_to_create && blrc::host_comes_first(); }

constexpr char kWrongLinkOrder[] =
    "wrong link order: liberasurecode comes before libblrc-erasurecode, so its calls never reach "
    "blrc; put -lblrc-erasurecode before -lerasurecode, or preload libblrc-erasurecode.so.1";

template <class Ours>
int query(int desc, Ours ours) {
  return route(desc, ours, [] {
    return blrc::refuse(EBACKENDNOTAVAIL, bypassed()
                                              ? kWrongLinkOrder
                                              : "the descriptor is not a live one of this backend");
  });
}

}  // namespace

int liberasurecode_backend_available(const ec_backend_id_t backend_id) {
  const int id = number_of(backend_id);
  if (id == blrc::kBackendId) return blrc::backend_available() ? 1 : 0;
  return host().backend_available(id);
}

int liberasurecode_instance_create(const ec_backend_id_t id, ec_args* args) {
  asked_to_create = true;
  if (number_of(id) != blrc::kBackendId) return blrc::create_in_host(number_of(id), args);
  return guarded([&] { return blrc::create_descriptor(args); });
}

int liberasurecode_instance_destroy(int desc) { return blrc::destroy_descriptor(desc); }

int liberasurecode_encode(int desc, const char* orig_data, uint64_t orig_data_size,
                          char*** encoded_data, char*** encoded_parity, uint64_t* fragment_len) {
  return route(
      desc,
      [&](Instance& ours) {
        return ours.encode(orig_data, orig_data_size, encoded_data, encoded_parity, fragment_len);
      },
      [&] {
        // The host means to say the same, but crashes if the object is null as well.
        if (orig_data == nullptr && (encoded_data == nullptr || encoded_parity == nullptr)) {
          return -EINVALIDPARAMS;
        }
        return host().encode(desc, orig_data, orig_data_size, encoded_data, encoded_parity,
                             fragment_len);
      });
}

int liberasurecode_encode_cleanup(int desc, char** encoded_data, char** encoded_parity) {
  return route(
      desc, [&](Instance& ours) { return ours.encode_cleanup(encoded_data, encoded_parity); },
      [&] { return host().encode_cleanup(desc, encoded_data, encoded_parity); });
}

int liberasurecode_decode(int desc, char** available_fragments, int num_fragments,
                          uint64_t fragment_len, int force_metadata_checks, char** out_data,
                          uint64_t* out_data_len) {
  return route(
      desc,
      [&](const Instance& ours) {
        return ours.decode(available_fragments, num_fragments, fragment_len,
                           force_metadata_checks != 0, out_data, out_data_len);
      },
      [&] {
        return host().decode(desc, available_fragments, num_fragments, fragment_len,
                             force_metadata_checks, out_data, out_data_len);
      });
}

int liberasurecode_decode_cleanup(int desc, char* data) {
  return route(
      desc,
      [&](const Instance&) {
        std::free(data);
        return 0;
      },
      [&] { return host().decode_cleanup(desc, data); });
}

int liberasurecode_reconstruct_fragment(int desc, char** available_fragments, int num_fragments,
                                        uint64_t fragment_len, int destination_idx,
                                        char* out_fragment) {
  return route(
      desc,
      [&](const Instance& ours) {
        return ours.reconstruct_fragment(available_fragments, num_fragments, fragment_len,
                                         destination_idx, out_fragment);
      },
      [&] {
        return host().reconstruct_fragment(desc, available_fragments, num_fragments, fragment_len,
                                           destination_idx, out_fragment);
      });
}

int liberasurecode_fragments_needed(int desc, int* fragments_to_reconstruct,
                                    int* fragments_to_exclude, int* fragments_needed) {
  return route(
      desc,
      [&](const Instance& ours) {
        return ours.fragments_needed(fragments_to_reconstruct, fragments_to_exclude,
                                     fragments_needed);
      },
      [&] {
        return host().fragments_needed(desc, fragments_to_reconstruct, fragments_to_exclude,
                                       fragments_needed);
      });
}

// The host would checksum as many bytes as a header claims, and misreads a big-endian one.
int liberasurecode_get_fragment_metadata(char* fragment, fragment_metadata_t* fragment_metadata) {
  if (fragment == nullptr || fragment_metadata == nullptr ||
      !blrc::names_our_backend(reinterpret_cast<const uint8_t*>(fragment))) {
    return host().get_fragment_metadata(fragment, fragment_metadata);
  }
  return guarded([&] { return blrc::get_fragment_metadata(fragment, fragment_metadata); });
}

int is_invalid_fragment(int desc, char* fragment) {
  return route(
      desc,
      [&](const Instance& ours) {
        return guarded([&] { return ours.is_invalid_fragment(fragment); }) == 0 ? 0 : 1;
      },
      [&] { return host().is_invalid_fragment(desc, fragment); });
}

int liberasurecode_verify_stripe_metadata(int desc, char** fragments, int num_fragments) {
  return route(
      desc,
      [&](const Instance& ours) { return ours.verify_stripe_metadata(fragments, num_fragments); },
      [&] { return host().verify_stripe_metadata(desc, fragments, num_fragments); });
}

int liberasurecode_get_aligned_data_size(int desc, uint64_t data_len) {
  return route(
      desc,
      [&](const Instance& ours) { return ours.code().k() * ours.get_fragment_size(data_len); },
      [&] { return host().get_aligned_data_size(desc, data_len); });
}

int liberasurecode_get_minimum_encode_size(int desc) {
  return route(
      desc, [](const Instance& ours) { return ours.code().k() * ours.get_fragment_size(1); },
      [&] { return host().get_minimum_encode_size(desc); });
}

int liberasurecode_get_fragment_size(int desc, int data_len) {
  return route(
      desc,
      [&](const Instance& ours) {
        require(data_len >= 0, "the object's size is negative");
        return ours.get_fragment_size(data_len);
      },
      [&] { return host().get_fragment_size(desc, data_len); });
}

int blrc_get_code_info(int desc, blrc_code_info* info) {
  return query(desc, [&](const Instance& ours) {
    require(info != nullptr, "the output pointer is null");
    const blrc::Shape& shape = ours.code().shape();
    *info = {shape.n(), shape.k, shape.d, shape.r(), shape.groups};
    return 0;
  });
}

int blrc_get_group(int desc, int index) {
  return query(desc,
               [&](const Instance& ours) { return ours.code().group_number(ours.checked(index)); });
}

int blrc_can_decode(int desc, const int* indexes, int count) {
  return query(desc, [&](const Instance& ours) {
    require(count >= 0, "the number of indexes is negative");
    require(indexes != nullptr || count == 0, "the list of indexes is null");
    blrc::IndexSet present;
    for (int index : std::span(indexes, count)) present.insert(ours.checked(index));
    return ours.code().decodes(present) ? 1 : 0;
  });
}

const char* blrc_last_error() {
  const char* const cause = blrc::last_refusal();
  return *cause == '\0' && bypassed() ? kWrongLinkOrder : cause;
}
