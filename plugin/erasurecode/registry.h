#pragma once

#include "instance.h"

// Our live descriptors. The host's list cannot serve: others change it without passing through us.
namespace blrc {

struct Registered {
  int descriptor = 0;
  Instance* instance = nullptr;
  bool in_host = false;  // whether the host's list has it too
};

// Until this is true, a call for another backend need not look here.
bool ever_registered();

// Has no instance for another backend's descriptor, or a dead one. Needs Lock::kRegistry, and the
// instance is valid under it.
Registered find_registered(int descriptor);

// Both wait for the calls in progress, and neither owns the instance. Throws std::bad_alloc.
void enroll(const Registered& entry);
// Does nothing for an instance that was never enrolled.
void unregister(const Instance* instance);

}  // namespace blrc
