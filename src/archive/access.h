#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "archive/file.h"

namespace blrc::archive {

// Who may use a new file or directory.
struct Access {
  mode_t mode = 0666;
  // With one, `mode` is exact. Without, the file is its creator's, and the umask applies.
  std::optional<std::pair<uid_t, gid_t>> owner{};

  // To create it with, so that nobody else opens it before grant().
  mode_t first_mode() const { return owner ? mode & S_IRWXU : mode; }
};

// The owner, group and mode that most of these have; of several, the least open.
Access commonest_access(const std::vector<struct stat>& fellows);

// Does as much as the system allows, and never opens the file to the wrong group.
void grant(const File& file, const Access& access);

}  // namespace blrc::archive
