#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "archive/files/file.h"
#include "fragment/hash.h"

namespace blrc::archive {

// An object's bytes, in order.
class Source {
 public:
  virtual ~Source() = default;
  // Nothing if it is not known in advance, as for a pipe.
  virtual std::optional<uint64_t> size() const = 0;
  // Returns less than buffer.size() only at the end.
  virtual size_t read(std::span<uint8_t> buffer) = 0;
};

// What encode reads. If that is a regular file, it can tell whether it changed meanwhile.
class Input final : public Source {
 public:
  // "-" is standard input.
  explicit Input(const std::string& path);

  const std::string& name() const { return file_.name(); }
  const File& file() const { return file_; }
  std::optional<uint64_t> size() const override;
  // For the fragment files, which are no more open than the file whose bytes they hold.
  mode_t mode() const;

  size_t read(std::span<uint8_t> buffer) override;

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
