#pragma once

#include <filesystem>
#include <string>
#include <variant>

#include "archive/files/staged_file.h"
#include "archive/read/member.h"

namespace blrc::archive {

// Where decode writes: a file that appears only on finish(), or else a pipe or a device.
class Destination {
 public:
  // "-" is standard output, as is /dev/stdout. It refuses to be one of `source`'s files, even with
  // `force`.
  Destination(const std::string& path, const Members& source, bool force);

  const File& file() const;
  bool is_standard_output() const;
  void finish();

 private:
  std::filesystem::path path_;
  bool force_;
  std::variant<std::monostate, File, StagedFile> target_;
};

}  // namespace blrc::archive
