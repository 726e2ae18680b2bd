#include "errors.h"

#include <pthread.h>
#include <syslog.h>

#include <cerrno>
#include <cstdio>
#include <exception>
#include <new>

#include "host.h"

namespace blrc {
namespace {

// Not a string: running out of memory must be reportable too.
thread_local char last_error[1024];

int error_code(Fault fault) {
  switch (fault) {
    case Fault::kInvalidArgument:
      return EINVALIDPARAMS;
    case Fault::kUnsupportedShape:
      return EBACKENDINITERR;
    case Fault::kBadHeader:
      return EBADHEADER;
    case Fault::kBadChecksum:
      return EBADCHKSUM;
    case Fault::kInsufficientFragments:
      return EINSUFFFRAGS;
  }
  return EINVALIDPARAMS;
}

void log(int priority, const char* text) {
  // syslog is a cancellation point, and unwinding from here would end the process.
  int cancel_state = 0;
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
  syslog(priority, "blrc: %s", text);
  pthread_setcancelstate(cancel_state, &cancel_state);
}

}  // namespace

void warn(const char* text) noexcept { log(LOG_WARNING, text); }

int refuse(int code, const char* cause) noexcept {
  std::snprintf(last_error, sizeof last_error, "%s", cause);
  log(LOG_ERR, cause);
  return -code;
}

const char* last_refusal() noexcept { return last_error; }

int refuse_exception() noexcept {
  try {
    throw;
  } catch (const Error& error) {
    return refuse(error_code(error.fault()), error.what());
  } catch (const std::bad_alloc&) {
    return refuse(ENOMEM, "out of memory");
  } catch (const std::exception& error) {
    return refuse(EINVALIDPARAMS, error.what());
  }
}

}  // namespace blrc
