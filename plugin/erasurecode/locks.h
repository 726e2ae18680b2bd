#pragma once

#include <pthread.h>

namespace blrc {

// Holds one of the library's two reader-writer locks. Readers on different threads touch different
// cache lines. A thread may nest them, since the host calls its own public functions. A forked
// child finds both free.
//
// The order is kHostList, the host's own lock, kRegistry: never call the host under kRegistry.
class Lock {
 public:
  enum Subject {
    // The host's list of instances, which it walks without a lock before 1.8. From 1.8 a shared
    // lock is not needed, and does nothing.
    kHostList,
    // Our own instances. A fork waits for this one, so that the child can go on using them.
    kRegistry,
  };
  enum Mode { kShared, kExclusive };

  Lock(Subject subject, Mode mode);
  ~Lock();
  Lock(const Lock&) = delete;
  Lock& operator=(const Lock&) = delete;

 private:
  Subject subject_;
  bool* held_ = nullptr;                // this thread's flag, if this is its outermost lock
  pthread_rwlock_t* shared_ = nullptr;  // null if it holds every shard
};

}  // namespace blrc
