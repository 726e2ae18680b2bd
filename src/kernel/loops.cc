// Compiles the loops for each target, and calls the best that this CPU has. They share this one
// unit, because reading Highway's headers for every target takes longer than compiling a loop.

#include "kernel/loops.h"

#include <sys/auxv.h>

#include <cstring>

#include "kernel/kernel.h"
#include "kernel/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/loops.cc"
#include <hwy/foreach_target.h>  // must precede highway.h

#include <hwy/highway.h>

// These have no guards, since Highway includes this file once for each target.
#include "kernel/add-inl.h"
#include "kernel/intake-inl.h"
// These use that.
#include "kernel/general-inl.h"
#include "kernel/one_sum-inl.h"

#if HWY_ONCE
namespace blrc {

HWY_EXPORT(run_add_on_target);
HWY_EXPORT(xor_bytes_on_target);
HWY_EXPORT(run_alone_on_target);
HWY_EXPORT(target_takes_checksums);
HWY_EXPORT(narrow_crc_on_target);
HWY_EXPORT(run_general_on_target);
HWY_EXPORT(run_one_sum_on_target);

void run_add(std::span<const Term> shares, const uint8_t* bytes, const uint8_t* other,
             uint8_t* const* out, size_t size) {
  HWY_DYNAMIC_DISPATCH(run_add_on_target)(shares, bytes, other, out, size);
}

void xor_bytes(const uint8_t* a, const uint8_t* b, uint8_t* sum, size_t size) {
  HWY_DYNAMIC_DISPATCH(xor_bytes_on_target)(a, b, sum, size);
}

bool loops_take_checksums() {
#ifdef __aarch64__
  // Highway 1.0 runs its NEON target even where the CPU lacks this instruction.
  static const bool multiplies = (getauxval(AT_HWCAP) & HWCAP_PMULL) != 0;
  if (!multiplies) return false;
#endif
  return HWY_DYNAMIC_DISPATCH(target_takes_checksums)();
}

void run_alone(const Alone& alone, const Pass& pass) {
  if (alone.takes_crc || alone.fragment < pass.hashes.count) {
    HWY_DYNAMIC_DISPATCH(run_alone_on_target)(alone, pass);
  } else if (alone.copy != nullptr) {
    std::memcpy(alone.copy + pass.begin, alone.from + pass.begin, pass.end - pass.begin);
  }
}

void narrow_crc(State& state, const CrcFactors& factors) {
  HWY_DYNAMIC_DISPATCH(narrow_crc_on_target)(state, factors);
}

bool run_general(const Program& program, Encoder encoder, bool stages, const Pass& pass) {
  return HWY_DYNAMIC_DISPATCH(run_general_on_target)(program, encoder, stages, pass);
}

void run_one_sum(const Program& program, const Pass& pass) {
  HWY_DYNAMIC_DISPATCH(run_one_sum_on_target)(program, pass);
}

}  // namespace blrc
#endif
