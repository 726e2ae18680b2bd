// XORs into buffers that already hold something, for sources that come one at a time.

#include "kernel/block-inl.h"
#include "kernel/program.h"

HWY_BEFORE_NAMESPACE();
namespace blrc::HWY_NAMESPACE {
namespace {

struct Addend {
  uint8_t* to;
  int power;
};

// Adds `value` to the outputs from kPower up, and doubles it on the way. The list ends with the
// power kPowers.
template <int kPower, size_t kSize>
HWY_INLINE void add_to_each(Block<kSize>& value, const Addend* addend, size_t at) {
  for (; addend->power == kPower; ++addend) value.add_to(offset(addend->to, at));
  if constexpr (kSize >= kFoldedBlock && kPower + 1 < kPowers) {
    if (addend->power == kPowers) return;
    value.double_rows();
    add_to_each<kPower + 1>(value, addend, at);
  }
}

// Does whole slices from `at`, and returns where they end. The lowest power has a loop of its own,
// which doubles up to it without a branch: one parity is then updated in half the time.
template <size_t kSize, int kLowest = 0>
size_t add_slices(const Addend* addends, const uint8_t* bytes, const uint8_t* other, size_t at,
                  size_t size) {
  if constexpr (kSize == kFoldedBlock && kLowest + 1 < kPowers) {
    if (addends->power > kLowest)
      return add_slices<kSize, kLowest + 1>(addends, bytes, other, at, size);
  }
  for (; size - at >= kSize; at += kSize) {
    Block<kSize> value(offset(bytes, at));
    if (other != nullptr) value.add(offset(other, at));
    if constexpr (kLowest > 0) {
      BLRC_UNROLL
      for (int power = 0; power < kLowest; ++power) value.double_rows();
    }
    add_to_each<kLowest>(value, addends, at);
  }
  return at;
}

inline void run_add_on_target(std::span<const Term> shares, const uint8_t* bytes,
                              const uint8_t* other, uint8_t* const* out, size_t size) {
  Addend addends[kMaxFragments + 1];
  Addend* last = addends;
  for (const Term& share : shares) {
    if (out[share.fragment] != nullptr) *last++ = {out[share.fragment], share.power};
  }
  *last = {nullptr, kPowers};
  size_t at = add_slices<kFoldedBlock>(addends, bytes, other, 0, size);
  at = add_slices<kVector>(addends, bytes, other, at, size);
  add_slices<1>(addends, bytes, other, at, size);
}

inline void xor_bytes_on_target(const uint8_t* a, const uint8_t* b, uint8_t* sum, size_t size) {
  size_t at = 0;
  for (; size - at >= kCacheLine; at += kCacheLine) {
    Block<kCacheLine> line(a + at);
    line.add(b + at);
    line.store(sum + at);
  }
  for (; at < size; ++at) sum[at] = a[at] ^ b[at];
}

}  // namespace
}  // namespace blrc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
