#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

// Hashes by libxxhash's XXH3. A CRC cannot do their job: errors can cancel in it, and it is blind
// to the contents of a record that ends in its own CRC.
namespace blrc {

inline constexpr int kHashBytes = 7;

// Header::hash, from a stripe's data payloads. It is never 0.
uint64_t stripe_hash(std::span<const uint8_t* const> data, size_t payload_size);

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
