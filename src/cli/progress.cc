#include "cli/progress.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstring>
#include <string>

#include "cli/report.h"

namespace blrc::cli {

Progress::Progress(bool quiet)
    : quiet_(quiet), on_terminal_(!quiet && isatty(STDERR_FILENO) != 0) {}

void Progress::erase() {
  if (width_ > 0) std::fprintf(stderr, "\r%*s\r", width_, "");
  width_ = 0;
}

void Progress::waiting_for_lock(const std::filesystem::path& folder) {
  erase();
  if (!quiet_) warn("waiting for the lock on " + folder.string());
}

void Progress::going_without_lock(const std::filesystem::path& folder, int error) {
  if (!unlocked_.insert(folder).second) return;
  erase();
  warn("warning: cannot lock " + folder.string() + " (" + std::strerror(error) +
       "); run only one blrc on it at a time");
}

void Progress::progress(Pass pass, uint64_t done, std::optional<uint64_t> total) {
  static constexpr std::array kVerbs = {"encoding", "decoding", "checking", "repairing"};
  if (!on_terminal_) return;
  const auto now = std::chrono::steady_clock::now();
  if (pass_ == pass && now < next_draw_) return;
  pass_ = pass;
  next_draw_ = now + std::chrono::milliseconds(100);

  std::string line = kVerbs.at(static_cast<size_t>(pass));
  line += ": " + std::to_string(done >> 20) + " MiB";
  if (total && *total > 0 && done <= *total) {
    const auto percent = static_cast<int>(100.0 * done / *total);
    line += " of " + std::to_string(*total >> 20) + " (" + std::to_string(percent) + "%)";
  }
  width_ = std::max(width_, static_cast<int>(line.size()));
  std::fprintf(stderr, "\r%-*s", width_, line.c_str());
}

}  // namespace blrc::cli
