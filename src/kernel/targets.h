#pragma once

// Include before Highway's other headers.

// The first target that multiplies whole vectors without carries.
#define HWY_WANT_AVX3_DL 1

// Better targets have lower bits. Those beyond AVX3_DL and NEON, like SSSE3, add nothing for XOR or
// CRC, and the sizeless vectors of SVE and RVV cannot be kept in arrays.
#define HWY_DISABLED_TARGETS \
  ((HWY_AVX3_DL - 1) | (HWY_NEON - (2LL << HWY_HIGHEST_TARGET_BIT_X86)) | HWY_RVV | HWY_SSSE3)

#include <hwy/targets.h>
