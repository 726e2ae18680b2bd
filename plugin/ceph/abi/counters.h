#pragma once

#include <cstddef>
#include <string>

// The calls by which a part of Ceph adds to a daemon's `perf dump`. None is virtual, so the linker
// checks them all, and the layouts stay Ceph's own.
namespace ceph {
namespace common {

class PerfCounters;

class PerfCountersCollection {
 public:
  // Takes over `counters`.
  void add(PerfCounters* counters);
};

class CephContext {
 public:
  PerfCountersCollection* get_perfcounters_collection();
};

class PerfCountersBuilder {
 public:
  // The counters are numbered between `below` and `above`.
  PerfCountersBuilder(CephContext* context, const std::string& section, int below, int above);
  ~PerfCountersBuilder();

  // Keeps the pointers.
  void add_u64(int number, const char* name, const char* description, const char* nickname,
               int priority, int unit);
  PerfCounters* create_perf_counters();

  std::max_align_t room[16];  // for Ceph's members, which are a pointer and an int
};

}  // namespace common

namespace global {
extern common::CephContext* g_ceph_context;
}
}  // namespace ceph
