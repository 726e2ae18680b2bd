#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <new>

#include "archive/files/staged_file.h"
#include "cli/arguments.h"
#include "cli/report.h"
#include "code/error.h"

namespace {

using blrc::cli::Exit;

// A fragment file must never get the number of a closed standard stream, and with it our messages.
// The stand-in is open the wrong way round, so using the stream still fails.
bool fill_standard_streams() {
  for (int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(stream, F_GETFD) >= 0) continue;
    if (open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY) != stream) return false;
  }
  return true;
}

// Every copy of every fragment is open at once, which can be more than the usual 1,024.
void allow_all_descriptors() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

Exit fail(Exit exit, const char* message) {
  blrc::cli::warn(message);
  return exit;
}

Exit run(int argc, char** argv) {
  if (!fill_standard_streams()) return fail(Exit::kSystem, "a standard stream is closed");
  // A limit on file size is then an error like a full disk, and is cleaned up after.
  std::signal(SIGXFSZ, SIG_IGN);
  blrc::archive::catch_fatal_signals();
  allow_all_descriptors();
  try {
    return blrc::cli::parse_arguments(argc, argv)();
  } catch (const blrc::cli::Failure& failure) {
    return fail(static_cast<Exit>(failure.cause()), failure.what());
  } catch (const blrc::Error& error) {
    const bool usage = error.fault() == blrc::Fault::kUnsupportedShape ||
                       error.fault() == blrc::Fault::kInvalidArgument;
    return fail(usage ? Exit::kUsage : Exit::kLost, error.what());
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception& error) {
    return fail(Exit::kSystem, error.what());
  }
}

}  // namespace

int main(int argc, char** argv) {
  try {
    return static_cast<int>(run(argc, argv));
  } catch (const std::bad_alloc&) {
    std::fputs("blrc: out of memory\n", stderr);
    return static_cast<int>(Exit::kSystem);
  }
}
