#pragma once

#include <cerrno>
#include <cstdio>
#include <ostream>

#include "code/error.h"

// Turns exceptions into Ceph's negative errnos.
namespace blrc {

// A daemon's standard error goes to its journal.
inline void log_line(const char* text) noexcept { std::fprintf(stderr, "blrc: %s\n", text); }

// Ceph passes no stream to the coding calls.
inline int report(int error, const char* cause, std::ostream* messages) noexcept {
  try {
    if (messages != nullptr) {
      *messages << "blrc: " << cause;
      return error;
    }
  } catch (...) {  // the stream is set to throw, so use the other
  }
  log_line(cause);
  return error;
}

// Returns what `call` returns, or the errno for what it throws.
template <typename Call>
int guarded(std::ostream* messages, const Call& call) noexcept {
  try {
    return call();
  } catch (const Error& error) {
    const bool lost = error.fault() == Fault::kInsufficientFragments;
    return report(lost ? -EIO : -EINVAL, error.what(), messages);
  } catch (const std::exception& error) {
    // Only allocation is left to fail, and Ceph's buffers do not throw std::bad_alloc for it.
    return report(-ENOMEM, error.what(), messages);
  } catch (...) {
    return report(-EIO, "unknown exception", messages);
  }
}

inline void require(bool condition, const char* cause) {
  if (!condition) throw Error(Fault::kInvalidArgument, cause);
}

}  // namespace blrc
