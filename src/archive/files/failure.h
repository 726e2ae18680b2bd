#pragma once

#include <cerrno>
#include <cstring>
#include <optional>
#include <stdexcept>
#include <string>

namespace blrc::archive {

// The numbers are the command's exit statuses.
enum class Cause {
  kRefused = 2,  // the arguments make no sense
  kLost = 3,     // the fragment files do not determine what was asked for
  kExists = 4,   // going on would overwrite something, and there is no `force`
  kSystem = 5,   // a system call failed
};

class Failure : public std::runtime_error {
 public:
  Failure(Cause cause, const std::string& message, int error = 0)
      : std::runtime_error(message), cause_(cause), error_(error) {}
  Cause cause() const { return cause_; }
  // The errno of a system call that failed, or 0.
  int error() const { return error_; }

 private:
  Cause cause_;
  int error_;
};

// Whether an errno says only that this user may not, and so nothing about the file.
inline bool is_denial(int error) { return error == EACCES || error == EPERM; }

// "cannot ACTION NAME: CAUSE".
inline Failure system_failure(const char* action, const std::string& name, int error = errno) {
  return {Cause::kSystem,
          std::string("cannot ") + action + " " + name + ": " + std::strerror(error), error};
}

// Nothing is known to be lost while there are files that this user may not read.
inline Failure loss_failure(const std::string& loss, const std::optional<std::string>& denial) {
  if (!denial) return {Cause::kLost, loss};
  return {Cause::kSystem, *denial + "; the rest is not enough", EACCES};
}

inline Failure exists_failure(const std::string& name) {
  return {Cause::kExists, name + " exists; --force replaces it"};
}

}  // namespace blrc::archive
