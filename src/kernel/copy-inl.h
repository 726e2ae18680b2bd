// Copies a source that no sum reads, where memcpy cannot: with its CRC, or past the caches.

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

inline void run_copy_on_target(int index, const Pass& pass) {
  pass.crcs_of == Crcs::kNone ? copy_lines<false>(index, pass) : copy_lines<true>(index, pass);
}

inline bool target_takes_crcs() { return kTakesCrcs; }

}  // namespace
}  // namespace blrc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
