#pragma once

#include <cstdint>
#include <vector>

#include "fragment/header.h"

namespace blrc::archive {

// Equal buffers, each of which reaches a cache line's start after `lead` bytes. The kernel is
// fastest when all its payloads do.
class Buffers {
 public:
  Buffers(int count, size_t size, size_t lead) : pointers_(count) {
    const size_t pitch = (size + kPayloadUnit - 1) / kPayloadUnit * kPayloadUnit;
    bytes_.resize(count * pitch + kPayloadUnit);
    const size_t skip = -(reinterpret_cast<uintptr_t>(bytes_.data()) + lead) % kPayloadUnit;
    for (int i = 0; i < count; ++i) pointers_[i] = bytes_.data() + skip + i * pitch;
  }
  Buffers(const Buffers&) = delete;
  Buffers& operator=(const Buffers&) = delete;

  uint8_t* operator[](int i) const { return pointers_[i]; }
  uint8_t* const* pointers() const { return pointers_.data(); }

 private:
  std::vector<uint8_t> bytes_;
  std::vector<uint8_t*> pointers_;
};

}  // namespace blrc::archive
