#include "locks.h"

#include "host.h"
#include "payload/per_thread.h"

namespace blrc {
namespace {

// Writers go first, or a busy store could never create or destroy an instance.
struct Shard {
  pthread_rwlock_t lock = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
};

constinit PerThread<Shard> shards[2];  // by subject
thread_local bool held[2];

void lock_all(Lock::Subject subject) {
  shards[subject].for_each([](Shard& shard) { pthread_rwlock_wrlock(&shard.lock); });
}

void unlock_all(Lock::Subject subject) {
  shards[subject].for_each([](Shard& shard) { pthread_rwlock_unlock(&shard.lock); });
}

bool host_locks_its_list() {
  static const bool locks = host_abi(host().get_version()) == HostAbi::k1_8;
  return locks;
}

// A thread that holds a lock as it forks is in a signal handler, and would wait for itself.
void before_fork() {
  if (!held[Lock::kRegistry]) lock_all(Lock::kRegistry);
}

void in_parent() {
  if (!held[Lock::kRegistry]) unlock_all(Lock::kRegistry);
}

// The threads that held the locks do not exist here.
void in_child() {
  for (const Lock::Subject subject : {Lock::kHostList, Lock::kRegistry}) {
    if (!held[subject]) shards[subject].for_each([](Shard& shard) { shard = {}; });
  }
}

[[gnu::constructor]] void prepare_for_forks() {
  host_locks_its_list();  // a child must not inherit a static that another thread is initialising
  pthread_atfork(before_fork, in_parent, in_child);
}

}  // namespace

Lock::Lock(Subject subject, Mode mode) : subject_(subject) {
  bool& mine = held[subject];
  if (mine || (subject == kHostList && mode == kShared && host_locks_its_list())) return;
  mine = true;
  held_ = &mine;
  if (mode == kExclusive) {
    lock_all(subject);
  } else {
    shared_ = &shards[subject].local().lock;
    pthread_rwlock_rdlock(shared_);
  }
}

Lock::~Lock() {
  if (held_ == nullptr) return;
  if (shared_ == nullptr) {
    unlock_all(subject_);
  } else {
    pthread_rwlock_unlock(shared_);
  }
  *held_ = false;
}

}  // namespace blrc
