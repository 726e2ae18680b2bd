// Compiles the written encoders for each target.

#include "kernel/encoder.h"

#include <algorithm>
#include <string_view>

#include "kernel/encoding.h"
#include "kernel/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/encoder.cc"
#include <hwy/foreach_target.h>  // must precede highway.h

#include <hwy/highway.h>

#include "kernel/cursor-inl.h"

HWY_BEFORE_NAMESPACE();
namespace blrc::HWY_NAMESPACE {

#if HWY_TARGET == HWY_AVX3_DL && (HWY_TARGETS & HWY_AVX3) != 0
// It adds nothing for XOR.
Encoder encoder_on_target(int number);
#elif HWY_TARGET == HWY_AVX3_DL || HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2 || \
    HWY_TARGET == HWY_NEON
namespace {
#include "encoders.inc"
}
Encoder encoder_on_target(int number) { return kEncoders[number]; }
#else
// Older targets make do with the general kernel, which keeps the library small.
Encoder encoder_on_target(int /*number*/) { return nullptr; }
#endif

}  // namespace blrc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace blrc {

#if (HWY_TARGETS & HWY_AVX3_DL) != 0 && (HWY_TARGETS & HWY_AVX3) != 0
Encoder N_AVX3_DL::encoder_on_target(int number) { return N_AVX3::encoder_on_target(number); }
#endif

HWY_EXPORT(encoder_on_target);

std::optional<int> find_encoder(const Plan& plan) {
  static constexpr std::string_view kEncodings[] = {
#include "encodings.inc"
  };
  const auto* const found = std::ranges::find(kEncodings, encoding_of(plan));
  if (found == std::end(kEncodings)) return std::nullopt;
  return found - kEncodings;
}

Encoder encoder_numbered(int number) { return HWY_DYNAMIC_DISPATCH(encoder_on_target)(number); }

}  // namespace blrc
#endif
