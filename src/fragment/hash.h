#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "code/index_set.h"
#include "kernel/checksums.h"

// Hashes by libxxhash's XXH3. A CRC cannot do their job: errors can cancel in it, and it is blind
// to the contents of a record that ends in its own CRC.
namespace blrc {

inline constexpr int kHashBytes = 7;

// Header::hash, from a stripe's data payloads. It is never 0.
uint64_t stripe_hash(std::span<const uint8_t* const> data, size_t payload_size);

// The same, taken by a kernel in its pass over the data payloads.
class HashInPass {
 public:
  HashInPass(int k, size_t payload_size);
  HashInPass(const HashInPass&) = delete;
  HashInPass& operator=(const HashInPass&) = delete;

  // For a kernel that reads or writes them all.
  const Hashes& hashes() const { return hashes_; }
  uint64_t finish(const uint8_t* const* data);

 private:
  size_t k_;
  size_t size_;
  Hashes hashes_;
  State states_[kMaxFragments];
};

// The hash of bytes that come in pieces.
class RunningHash {
 public:
  RunningHash();
  void add(std::span<const uint8_t> bytes);
  uint64_t value() const;

 private:
  std::shared_ptr<void> state_;
};

}  // namespace blrc
