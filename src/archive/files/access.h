#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "archive/files/file.h"

namespace blrc::archive {

// Who may use a new file or directory.
struct Access {
  mode_t mode = 0666;
  std::optional<std::pair<uid_t, gid_t>> owner{};  // without one, it is its creator's
  bool is_exact = false;                           // whether `mode` overrides the umask

  // To create it with. An exact one stays closed to others until grant().
  mode_t first_mode() const { return is_exact ? mode & S_IRWXU : mode; }
  // For a file that takes the place of one with this access: no more open than that or `limit`.
  Access within(mode_t limit) const { return {limit & (mode | S_IRUSR | S_IWUSR), owner}; }
};

// The owner, group and mode that most of these have; of several, the least open.
Access commonest_access(const std::vector<struct stat>& fellows);

// Does as much as the system allows, and never opens the file to the wrong group.
void grant(const File& file, const Access& access);

// mkdir(2) and grant(). Returns false and sets errno if it cannot.
bool make_directory(const std::string& path, const Access& access);

}  // namespace blrc::archive
