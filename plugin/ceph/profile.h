#pragma once

#include "abi/types.h"
#include "code/code.h"

namespace blrc {

// Ceph numbers a placement group's shards with a signed byte.
inline constexpr int kMaxChunks = 127;

// The code that a profile selects. Throws Error, naming the cause, for a bad profile.
Code profile_code(const ceph::Profile& profile);

// The fragment in each chunk: none without zones, else as recorded, or else a layout for the zones.
// Throws Error for bad keys, or if no layout survives a zone.
std::vector<int> profile_order(const ceph::Profile& profile, const Code& code);

// Why a new profile, which selects `shape`, should not be stored as it is. Empty if it may be.
std::string objection_to(const ceph::Profile& profile, const Shape& shape);

// `profile` with everything written out that was left to choose, so that a pool keeps its code.
// Completing it again changes nothing, which Ceph relies on to compare profiles.
ceph::Profile completed_profile(ceph::Profile profile, const Shape& shape,
                                const std::vector<int>& order);

}  // namespace blrc
