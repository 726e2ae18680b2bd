#include "fragment/hash.h"

#include <xxhash.h>
#ifdef __x86_64__
#include <xxh_x86dispatch.h>  // makes the same calls choose the widest vectors that the CPU has
#endif

#include <algorithm>
#include <new>

#include "code/index_set.h"

namespace blrc {

uint64_t stripe_hash(std::span<const uint8_t* const> data, size_t payload_size) {
  uint64_t hashes[kMaxFragments];
  for (size_t i = 0; i < data.size(); ++i) hashes[i] = XXH3_64bits(data[i], payload_size);
  const uint64_t hash = XXH3_64bits(hashes, data.size() * sizeof hashes[0]);
  return std::max<uint64_t>(hash % (uint64_t{1} << 8 * kHashBytes), 1);
}

RunningHash::RunningHash() : state_(XXH3_createState(), XXH3_freeState) {
  if (!state_) throw std::bad_alloc();
  XXH3_64bits_reset(static_cast<XXH3_state_t*>(state_.get()));
}

void RunningHash::add(std::span<const uint8_t> bytes) {
  XXH3_64bits_update(static_cast<XXH3_state_t*>(state_.get()), bytes.data(), bytes.size());
}

uint64_t RunningHash::value() const {
  return XXH3_64bits_digest(static_cast<XXH3_state_t*>(state_.get()));
}

}  // namespace blrc
