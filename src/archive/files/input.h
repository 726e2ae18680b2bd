#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "archive/files/file.h"
#include "fragment/hash.h"

namespace blrc::archive {

// What encode reads. If that is a regular file, it can tell whether it changed meanwhile.
class Input {
 public:
  // "-" is standard input.
  explicit Input(const std::string& path);

  const std::string& name() const { return file_.name(); }
  const File& file() const { return file_; }
  // Nothing if it is not known in advance, as for a pipe.
  std::optional<uint64_t> size() const;
  // For the fragment files, which are no more open than the file whose bytes they hold.
  mode_t mode() const;

  size_t read(std::span<uint8_t> buffer);

  // Call it at the end. Throws Failure if what was read may be a mix of two versions.
  void require_unchanged() const;

 private:
  bool reads_the_same_again() const;

  File file_;
  struct stat before_;
  bool written_lately_;
  uint64_t start_ = 0;
  uint64_t bytes_read_ = 0;
  RunningHash hash_;
};

}  // namespace blrc::archive
