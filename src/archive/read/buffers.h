#pragma once

#include <cstdint>
#include <vector>

namespace blrc::archive {

// Equal buffers, each of which reaches a cache line's start after `lead` bytes. The kernel is
// fastest when all its payloads do.
class Buffers {
 public:
  Buffers(int count, size_t size, size_t lead) : pointers_(count) {
    const size_t pitch = (size + kCacheLine - 1) / kCacheLine * kCacheLine;
    bytes_.resize(count * pitch + kCacheLine);
    const size_t skip = -(reinterpret_cast<uintptr_t>(bytes_.data()) + lead) % kCacheLine;
    for (int i = 0; i < count; ++i) pointers_[i] = bytes_.data() + skip + i * pitch;
  }
  Buffers(const Buffers&) = delete;
  Buffers& operator=(const Buffers&) = delete;

  uint8_t* operator[](int i) const { return pointers_[i]; }
  uint8_t* const* pointers() const { return pointers_.data(); }

 private:
  static constexpr size_t kCacheLine = 64;

  std::vector<uint8_t> bytes_;
  std::vector<uint8_t*> pointers_;
};

}  // namespace blrc::archive
