// XORs into buffers that already hold something, for sources that come one at a time.

#include "kernel/add.h"

#include <algorithm>

#include "kernel/kernel.h"
#include "kernel/targets.h"
#include "kernel/tuning.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/add.cc"
#include <hwy/foreach_target.h>  // must precede highway.h

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace blrc::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// Does kRowBytes of every `stride`, and returns where it stopped.
size_t xor_rows(const uint8_t* a, const uint8_t* b, uint8_t* sum, size_t size, size_t stride) {
  const hn::CappedTag<uint8_t, kRowBytes> tag;
  size_t at = 0;
  for (; at + stride <= size; at += stride) {
    for (size_t i = at; i < at + kRowBytes; i += hn::MaxLanes(tag)) {
      hn::StoreU(hn::Xor(hn::LoadU(tag, a + i), hn::LoadU(tag, b + i)), tag, sum + i);
    }
  }
  return at;
}

}  // namespace
}  // namespace blrc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace blrc {

HWY_EXPORT(xor_rows);

void xor_bytes(const uint8_t* a, const uint8_t* b, uint8_t* sum, size_t size) {
  size_t at = HWY_DYNAMIC_DISPATCH(xor_rows)(a, b, sum, size, kRowBytes);
  for (; at < size; ++at) sum[at] = a[at] ^ b[at];
}

void add_share(const Plan& plan, int read, const uint8_t* bytes, uint8_t* const* out, size_t size) {
  const int rows = plan.rows;
  const IndexSet columns = columns_of({read}, rows);
  for (size_t at = 0; at < size; at += tuning::kAddTile) {
    const size_t length = std::min(tuning::kAddTile, size - at);
    const auto add_whole = [&](uint8_t* to) { xor_bytes(to + at, bytes + at, to + at, length); };
    if (plan.copies().contains(read) && out[read] != nullptr) add_whole(out[read]);
    for (const Plan::Sum& sum : plan.sums) {
      uint8_t* const target = out[sum.target / rows];
      if (target == nullptr) continue;
      if (rows == 1) {
        if (sum.terms.contains(read)) add_whole(target);
        continue;
      }
      uint8_t* const to = target + at + sum.target % rows * kRowBytes;
      for (int term : sum.terms& columns) {
        const uint8_t* const from = bytes + at + term % rows * kRowBytes;
        HWY_DYNAMIC_DISPATCH(xor_rows)(to, from, to, length, rows * kRowBytes);
      }
    }
  }
}

}  // namespace blrc
#endif
