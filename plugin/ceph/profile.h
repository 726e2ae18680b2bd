#pragma once

#include "abi/types.h"
#include "code/code.h"

namespace blrc {

// Ceph numbers a placement group's shards with a signed byte.
inline constexpr int kMaxChunks = 127;

// The code that a profile selects. Throws Error, naming the cause, for a bad profile.
Code profile_code(const ceph::Profile& profile);

// `profile` with everything written out that was left to choose, so that a pool keeps its code.
// Completing it again changes nothing, which Ceph relies on to compare profiles.
ceph::Profile completed_profile(ceph::Profile profile, const Shape& shape);

}  // namespace blrc
