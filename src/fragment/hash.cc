#include "fragment/hash.h"

#define XXH_STATIC_LINKING_ONLY  // for its secret
#include <xxhash.h>
#ifdef __x86_64__
#include <immintrin.h>
#include <xxh_x86dispatch.h>  // makes the same calls choose the widest vectors that the CPU has
#endif

#include <algorithm>
#include <array>
#include <cstring>
#include <new>

namespace blrc {
namespace {

#ifdef __x86_64__
[[gnu::target("avx")]] void zero_upper_halves() { _mm256_zeroupper(); }
#endif

uint64_t xxh3(const void* bytes, size_t size) {
  const uint64_t hash = XXH3_64bits(bytes, size);
#ifdef __x86_64__
  // Debian 12's libxxhash leaves this out, and all SSE code after it would stall, the caller's too.
  if (__builtin_cpu_supports("avx")) zero_upper_halves();
#endif
  return hash;
}

uint64_t hash_of_hashes(std::span<const uint64_t> hashes) {
  const uint64_t hash = xxh3(hashes.data(), hashes.size_bytes());
  return std::max<uint64_t>(hash % (uint64_t{1} << 8 * kHashBytes), 1);
}

// The rest follows XXH3's specification, for an input of whole lines that is longer than this.
constexpr size_t kLongestShortInput = 240;
constexpr State kFirstAccumulators{{0xc2b2ae3d, 0x9e3779b185ebca87, 0xc2b2ae3d27d4eb4f,
                                    0x165667b19e3779f9, 0x85ebca77c2b2ae63, 0x85ebca77,
                                    0x27d4eb2f165667c5, 0x9e3779b1}};

const uint8_t* default_secret() {
  static const auto secret = [] {
    std::array<uint8_t, XXH3_SECRET_DEFAULT_SIZE> bytes{};
    XXH3_generateSecret_fromSeed(bytes.data(), 0);
    return bytes;
  }();
  return secret.data();
}

uint64_t word_of(const uint8_t* bytes, size_t index) {
  uint64_t word = 0;
  std::memcpy(&word, bytes + index * sizeof word, sizeof word);
  return word;
}

uint64_t finish_xxh3(State& state, const uint8_t* secret, const uint8_t* bytes, size_t size) {
  // The last line has keys of its own, and the kernel gave it the usual ones.
  const uint8_t* const usual_keys = secret + (size / kCacheLine - 1) % 16 * sizeof(uint64_t);
  for (size_t w = 0; w < std::size(state.words); ++w) {
    const auto product = [&](const uint8_t* keys) {
      const uint64_t keyed = word_of(bytes + size - kCacheLine, w) ^ word_of(keys, w);
      return (keyed >> 32) * static_cast<uint32_t>(keyed);
    };
    state.words[w] += product(secret + 121) - product(usual_keys);
    state.words[w] ^= word_of(secret + 11, w);
  }
  uint64_t hash = size * kFirstAccumulators.words[1];
  for (size_t w = 0; w < std::size(state.words); w += 2) {
    const __uint128_t product = __uint128_t{state.words[w]} * state.words[w + 1];
    hash += static_cast<uint64_t>(product ^ product >> 64);
  }
  hash = (hash ^ hash >> 37) * 0x165667919e3779f9;
  return hash ^ hash >> 32;
}

}  // namespace

uint64_t stripe_hash(std::span<const uint8_t* const> data, size_t payload_size) {
  uint64_t hashes[kMaxFragments];
  for (size_t i = 0; i < data.size(); ++i) hashes[i] = xxh3(data[i], payload_size);
  return hash_of_hashes({hashes, data.size()});
}

HashInPass::HashInPass(int k, size_t payload_size) : k_(k), size_(payload_size) {
  if (size_ <= kLongestShortInput || size_ % kCacheLine != 0 || !loops_take_checksums()) return;
  hashes_ = {k, default_secret(), states_};
  std::fill_n(states_, k, kFirstAccumulators);
}

uint64_t HashInPass::finish(const uint8_t* const* data) {
  if (hashes_.count == 0) return stripe_hash({data, k_}, size_);
  uint64_t hashes[kMaxFragments];
  for (size_t i = 0; i < k_; ++i)
    hashes[i] = finish_xxh3(states_[i], hashes_.secret, data[i], size_);
  return hash_of_hashes({hashes, k_});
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
