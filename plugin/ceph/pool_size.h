#pragma once

#include <cerrno>
#include <string_view>
#include <utility>

#include "code/code.h"

namespace blrc {

// Gets a new pool a safe min_size, for which Ceph has no call. THIS LEANS ON THE ORDER OF CEPH'S
// CALLS.
//
// OSDMonitor::prepare_pool_size makes an instance, asks for its chunk count, and sets min_size to
// its data chunk count plus one. Nothing else in a monitor asks in that order, so that one question
// gets the answer that makes the sum safe. Were that to change, a pool would get a wrong min_size
// or stripe_width. blrc/verdict.py checks both, and test_own_commands.py tries a real monitor.
class PoolSize {
 public:
  unsigned chunks(const Shape& shape) {
    if (in_monitor_) sizing_ = true;
    return shape.n();
  }

  unsigned data_chunks(const Shape& shape) {
    return in_monitor_ && std::exchange(sizing_, false) ? shape.write_quorum() - 1 : shape.k;
  }

 private:
  // A monitor, unlike an OSD, shares no instance between threads.
  bool in_monitor_ = std::string_view(program_invocation_short_name) == "ceph-mon";
  bool sizing_ = false;
};

}  // namespace blrc
