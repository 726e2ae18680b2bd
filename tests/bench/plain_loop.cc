#include "bench/plain_loop.h"

#include "kernel/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "bench/plain_loop.cc"
#include <hwy/foreach_target.h>  // must precede highway.h

#include <hwy/highway.h>

#include "kernel/block-inl.h"

HWY_BEFORE_NAMESPACE();
namespace blrc::HWY_NAMESPACE {
namespace {

void plain_loop_on_target(std::span<uint8_t* const> sources, std::span<uint8_t* const> outputs,
                          size_t size, bool adds) {
  using Value = Block<256>;
  for (size_t at = 0; at < size; at += sizeof(Value)) {
    Value sum;
    for (const uint8_t* source : sources) sum.add(source + at);
    for (uint8_t* output : outputs) {
      if (adds) {
        sum.add_to(output + at);
      } else {
        sum.store(output + at);
      }
    }
  }
}

}  // namespace
}  // namespace blrc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace blrc {

HWY_EXPORT(plain_loop_on_target);

void bench::plain_loop(std::span<uint8_t* const> sources, std::span<uint8_t* const> outputs,
                       size_t size, bool adds) {
  HWY_DYNAMIC_DISPATCH(plain_loop_on_target)(sources, outputs, size, adds);
}

}  // namespace blrc
#endif
