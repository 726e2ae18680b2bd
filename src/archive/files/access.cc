#include "archive/files/access.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <map>
#include <tuple>

namespace blrc::archive {

Access commonest_access(const std::vector<struct stat>& fellows) {
  using Counts = std::map<std::tuple<mode_t, uid_t, gid_t>, int>;
  Counts counts;
  for (const struct stat& fellow : fellows) {
    // A directory stays writable, or nothing could be put in it.
    const mode_t mode =
        S_ISDIR(fellow.st_mode) ? (fellow.st_mode & 07777) | S_IRWXU : fellow.st_mode & 0777;
    ++counts[{mode, fellow.st_uid, fellow.st_gid}];
  }
  if (counts.empty()) return {};
  const auto [mode, user, group] =
      std::ranges::max_element(counts, {}, &Counts::value_type::second)->first;
  return {mode, std::pair(user, group), true};
}

void grant(const File& file, const Access& access) {
  if (!access.owner) return;
  const auto [user, group] = *access.owner;
  mode_t mode = access.mode;
  if (fchown(file.descriptor(), user, group) != 0 && fchown(file.descriptor(), -1, group) != 0) {
    // It stays in our own group, which gets no more than everyone does.
    mode &= ~S_IRWXG | (mode & S_IRWXO) << 3;
  }
  if (access.is_exact) fchmod(file.descriptor(), mode);
}

bool make_directory(const std::string& path, const Access& access) {
  if (mkdir(path.c_str(), access.first_mode()) != 0) return false;
  grant(File(try_open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW), path), access);
  return true;
}

}  // namespace blrc::archive
