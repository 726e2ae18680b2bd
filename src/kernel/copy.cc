// Copies a source that no sum reads, where memcpy cannot: with its CRC, or past the caches.

#include <sys/auxv.h>

#include <cstring>

#include "kernel/loops.h"
#include "kernel/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/copy.cc"
#include <hwy/foreach_target.h>  // must precede highway.h

#include <hwy/highway.h>

#include "kernel/block-inl.h"

HWY_BEFORE_NAMESPACE();
namespace blrc::HWY_NAMESPACE {
namespace {

template <bool kCrcs>
void copy_lines(int index, const Pass& pass) {
  const uint8_t* const from = pass.in[index];
  uint8_t* const to = pass.out[index];
  const Sink sink = pass.sink;
  CrcState state = kCrcs ? pass.crcs[index] : CrcState{};  // in registers
  CrcState* const crc = kCrcs ? &state : nullptr;
  size_t at = pass.begin;
  for (const size_t end = pass.end; end - at >= kFoldedBlock; at += kFoldedBlock) {
    Block<kFoldedBlock> unused;
    take_in(from + at, unused, to + at, sink, crc);
  }
  for (; at < pass.end; at += kCacheLine) {
    Block<kCacheLine> unused;
    take_in(from + at, unused, to + at, sink, crc);
  }
  if (kCrcs) pass.crcs[index] = state;
  if (sink == Sink::kStream) hwy::FlushStream();
}

void run_copy_on_target(int index, const Pass& pass) {
  pass.crcs_of == Crcs::kNone ? copy_lines<false>(index, pass) : copy_lines<true>(index, pass);
}

bool target_takes_crcs() { return kTakesCrcs; }

}  // namespace
}  // namespace blrc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace blrc {

HWY_EXPORT(run_copy_on_target);
HWY_EXPORT(target_takes_crcs);

bool loops_take_crcs() {
#ifdef __aarch64__
  // Highway 1.0 runs its NEON target even where the CPU lacks this instruction.
  static const bool multiplies = (getauxval(AT_HWCAP) & HWCAP_PMULL) != 0;
  if (!multiplies) return false;
#endif
  return HWY_DYNAMIC_DISPATCH(target_takes_crcs)();
}

bool run_copy(int index, const Pass& pass) {
  if (pass.sink == Sink::kStream || pass.crcs_of != Crcs::kNone) {
    HWY_DYNAMIC_DISPATCH(run_copy_on_target)(index, pass);
  } else if (pass.in[index] != pass.out[index]) {
    std::memcpy(pass.out[index] + pass.begin, pass.in[index] + pass.begin, pass.end - pass.begin);
  }
  return true;
}

}  // namespace blrc
#endif
