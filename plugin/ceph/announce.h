#pragma once

#include "abi/counters.h"

namespace blrc {

// Shows our version in the daemon's `perf dump blrc`, where blrc/versions.py asks for it. Ceph
// reports nothing else of a plugin. A counter holds only a number, so the version is in its name.
inline void announce_version() {
  ceph::common::CephContext* context = ceph::global::g_ceph_context;
  if (context == nullptr) return;
  constexpr int kNoUnit = 1;
  ceph::common::PerfCountersBuilder builder(context, "blrc", 0, 2);
  builder.add_u64(1, "version_" BLRC_VERSION, "The version of the blrc plugin", nullptr, 0,
                  kNoUnit);
  context->get_perfcounters_collection()->add(builder.create_perf_counters());
}

}  // namespace blrc
