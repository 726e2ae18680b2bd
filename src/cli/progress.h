#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <set>

#include "archive/archive.h"

namespace blrc::cli {

// A line on standard error, if that is a terminal, which the destructor erases.
class Progress : public archive::Observer {
 public:
  // If `quiet`, it only warns.
  explicit Progress(bool quiet);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() override { erase(); }

  void progress(Pass pass, uint64_t done, std::optional<uint64_t> total) override;
  void waiting_for_lock(const std::filesystem::path& folder) override;
  void going_without_lock(const std::filesystem::path& folder, int error) override;

 private:
  void erase();

  bool quiet_;
  bool on_terminal_;
  std::optional<Pass> pass_;
  std::chrono::steady_clock::time_point next_draw_;
  int width_ = 0;
  std::set<std::filesystem::path> unlocked_;
};

}  // namespace blrc::cli
