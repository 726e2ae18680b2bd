#pragma once

#include <array>
#include <atomic>
#include <cstddef>

namespace blrc {

// A small number for the calling thread; consecutive threads get consecutive ones.
inline size_t thread_number() {
  static std::atomic<size_t> threads = 0;
  thread_local size_t number = 0;
  if (number == 0) number = ++threads;
  return number;
}

// Copies of a T on cache lines of their own, so that threads rarely write to the same line. With
// more threads than copies some share one, so T brings its own lock. Unlike thread_local storage,
// it is freed with its owner.
template <class T>
class PerThread {
 public:
  T& local() { return slots_[thread_number() % slots_.size()].value; }

  template <class Visit>
  void for_each(Visit visit) {
    for (Slot& slot : slots_) visit(slot.value);
  }

 private:
  struct alignas(128) Slot {  // two lines, since CPUs prefetch them in pairs
    T value;
  };
  std::array<Slot, 32> slots_{};
};

}  // namespace blrc
