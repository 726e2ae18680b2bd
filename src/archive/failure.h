#pragma once

#include <cerrno>
#include <cstring>
#include <stdexcept>
#include <string>

namespace blrc::archive {

enum class Cause {
  kRefused,  // the arguments make no sense
  kLost,     // the fragment files do not determine what was asked for
  kExists,   // going on would overwrite something, and there is no `force`
  kSystem,   // a system call failed
};

class Failure : public std::runtime_error {
 public:
  Failure(Cause cause, const std::string& message) : std::runtime_error(message), cause_(cause) {}
  Cause cause() const { return cause_; }

 private:
  Cause cause_;
};

// "cannot ACTION NAME: CAUSE".
inline Failure system_failure(const char* action, const std::string& name, int error = errno) {
  return {Cause::kSystem,
          std::string("cannot ") + action + " " + name + ": " + std::strerror(error)};
}

inline Failure exists_failure(const std::string& name) {
  return {Cause::kExists, name + " exists; --force replaces it"};
}

}  // namespace blrc::archive
