#pragma once

#include <pthread.h>

namespace blrc {

// liberasurecode 1.6 walks its list of instances without a lock, so every call that takes a
// descriptor, of whichever backend, holds one of these. Readers on different threads touch
// different cache lines. A thread may nest them, since the host calls its own public functions.
class InstanceLock {
 public:
  enum Mode { kUse, kCreateOrDestroy };

  explicit InstanceLock(Mode mode);
  ~InstanceLock();
  InstanceLock(const InstanceLock&) = delete;
  InstanceLock& operator=(const InstanceLock&) = delete;

 private:
  bool* inside_ = nullptr;              // this thread's flag, if this is its outermost lock
  pthread_rwlock_t* shared_ = nullptr;  // null if it holds them all
};

}  // namespace blrc
