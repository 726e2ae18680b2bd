#include "instance_lock.h"

#include "fragment/per_thread.h"

namespace blrc {
namespace {

// Writers go first, or a busy store could never create or destroy an instance.
struct Shard {
  pthread_rwlock_t lock = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
};

constinit PerThread<Shard> shards;
thread_local bool inside = false;

}  // namespace

InstanceLock::InstanceLock(Mode mode) {
  if (inside) return;
  inside = true;
  inside_ = &inside;
  if (mode == kUse) {
    shared_ = &shards.local().lock;
    pthread_rwlock_rdlock(shared_);
  } else {
    shards.for_each([](Shard& shard) { pthread_rwlock_wrlock(&shard.lock); });
  }
}

InstanceLock::~InstanceLock() {
  if (inside_ == nullptr) return;
  if (shared_ != nullptr) {
    pthread_rwlock_unlock(shared_);
  } else {
    shards.for_each([](Shard& shard) { pthread_rwlock_unlock(&shard.lock); });
  }
  *inside_ = false;
}

}  // namespace blrc
