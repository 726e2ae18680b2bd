#include "registry.h"

#include <atomic>
#include <vector>

#include "locks.h"

namespace blrc {
namespace {

// Never freed, since threads and destructors may make calls while the program exits.
std::atomic<std::vector<Registered>*> entries = nullptr;

}  // namespace

bool ever_registered() { return entries != nullptr; }

Registered find_registered(int descriptor) {
  if (!ever_registered()) return {};
  for (const Registered& entry : *entries) {
    if (entry.descriptor == descriptor) return entry;
  }
  return {};
}

void enroll(const Registered& entry) {
  const Lock lock(Lock::kRegistry, Lock::kExclusive);
  if (!ever_registered()) entries = new std::vector<Registered>;
  entries.load()->push_back(entry);
}

void unregister(const Instance* instance) {
  if (!ever_registered()) return;
  const Lock lock(Lock::kRegistry, Lock::kExclusive);
  std::erase_if(*entries, [&](const Registered& entry) { return entry.instance == instance; });
}

}  // namespace blrc
