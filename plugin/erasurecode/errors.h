#pragma once

#include "code/error.h"

namespace blrc {

// Tells syslog of something that is no failure.
void warn(const char* text) noexcept;
// Logs `cause`, keeps it for blrc_last_error, and returns the negative of `code`.
int refuse(int code, const char* cause) noexcept;
// The same for the exception being handled.
int refuse_exception() noexcept;
// This thread's last cause, or "".
const char* last_refusal() noexcept;

// Runs `call` at a C boundary: what it throws becomes one of the host's error codes.
template <class Call>
int guarded(Call call) noexcept {
  try {
    return call();
  } catch (...) {
    return refuse_exception();
  }
}

// Throws Error(kInvalidArgument) with `complaint` unless `condition` holds.
inline void require(bool condition, const char* complaint) {
  if (!condition) throw Error(Fault::kInvalidArgument, complaint);
}

}  // namespace blrc
