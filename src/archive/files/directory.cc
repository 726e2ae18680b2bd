#include "archive/files/directory.h"

#include <fcntl.h>
#include <linux/btrfs.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cstdio>

#include "archive/files/failure.h"
#include "archive/files/names.h"

namespace blrc::archive {

namespace fs = std::filesystem;

std::optional<File> lock_folder(const fs::path& directory, Lock kind, Observer& observer) {
  File file = File::open(directory, O_RDONLY | O_DIRECTORY);
  const int operation = kind == Lock::kShared ? LOCK_SH : LOCK_EX;
  if (flock(file.descriptor(), operation | LOCK_NB) == 0) return file;
  if (errno == EWOULDBLOCK) {
    observer.waiting_for_lock(directory);
    if (TEMP_FAILURE_RETRY(flock(file.descriptor(), operation)) == 0) return file;
  }
  observer.going_without_lock(directory, errno);
  return std::nullopt;
}

std::vector<std::string> names_in(const fs::path& directory, std::error_code& error) {
  std::vector<std::string> listed;
  for (fs::directory_iterator it(directory, error), end; !error && it != end; it.increment(error)) {
    listed.push_back(it->path().filename());
  }
  std::ranges::sort(listed);
  std::vector<std::pair<std::string*, std::string>> respelled;
  for (std::string& name : listed) {
    std::string ours = name;
    for (char& letter : ours)
      letter = static_cast<char>(std::tolower(static_cast<uint8_t>(letter)));
    const bool is_ours = file_index(ours) || ours == kRecordName || is_hidden(ours);
    // Inode numbers would not tell: FUSE and SMB may give each spelling its own.
    if (struct stat entry{}; is_ours && !std::ranges::binary_search(listed, ours) &&
                             lstat((directory / ours).c_str(), &entry) == 0) {
      respelled.emplace_back(&name, ours);
    }
  }
  for (const auto& [name, ours] : respelled) *name = ours;
  return listed;
}

bool is_real_directory(const fs::path& path) {
  std::error_code ignored;
  return fs::is_directory(fs::symlink_status(path, ignored));
}

std::vector<fs::path> hidden_directories(const fs::path& directory) {
  std::vector<fs::path> found;
  std::error_code error;
  for (const std::string& name : names_in(directory, error)) {
    if (is_hidden(name) && is_real_directory(directory / name)) found.push_back(directory / name);
  }
  return found;
}

std::optional<fs::path> find_replaceable(const fs::path& directory, const File& file) {
  if (!is_taken(directory)) return std::nullopt;
  std::vector<fs::path> parents = hidden_directories(directory);
  parents.push_back(directory);
  const struct stat own = file.status();
  const std::string own_path = real_path(file.name());
  for (const fs::path& parent : parents) {
    for (int index = 0; index <= kMaxFragments; ++index) {
      const fs::path path = parent / (index < kMaxFragments ? file_name(index) : kRecordName);
      struct stat status {};
      if (stat(path.c_str(), &status) != 0) continue;
      if (same_file(status, own) || real_path(path) == own_path) return path;
    }
  }
  return std::nullopt;
}

void remove_name(const fs::path& path) {
  if (std::remove(path.c_str()) != 0 && errno != ENOENT) throw system_failure("remove", path);
}

void replace(const fs::path& from, const fs::path& to) {
  if (rename(from.c_str(), to.c_str()) != 0) throw system_failure("replace", to);
}

int rename_exclusive(const fs::path& from, const fs::path& to) {
  if (renameat2(AT_FDCWD, from.c_str(), AT_FDCWD, to.c_str(), RENAME_NOREPLACE) == 0) return 0;
  if (errno != EINVAL && errno != ENOSYS) return -1;
  if (link(from.c_str(), to.c_str()) == 0) return unlink(from.c_str());
  if (!is_taken(to)) return rename(from.c_str(), to.c_str());
  errno = EEXIST;
  return -1;
}

std::string move_to_free_name(const fs::path& directory, const std::string& from,
                              const std::string& stem) {
  for (int attempt = 1;; ++attempt) {
    std::string to = attempt == 1 ? stem : stem + "-" + std::to_string(attempt);
    if (rename_exclusive(directory / from, directory / to) == 0) return to;
    if (errno != EEXIST) throw system_failure("rename", directory / from);
  }
}

fs::path temporary_path(const fs::path& directory) {
  std::array<uint32_t, 2> random{};
  fill_random(random);
  return directory / (kTemporaryPrefix + std::to_string(uint64_t{random[0]} << 32 | random[1]));
}

fs::path directory_of(const fs::path& path) {
  const fs::path parent = (path.has_filename() ? path : path.parent_path()).parent_path();
  return parent.empty() ? "." : parent;
}

bool is_taken(const fs::path& path) {
  struct stat status {};
  if (lstat(path.c_str(), &status) == 0) return true;
  if (errno != ENOENT) throw system_failure("examine", path);
  return false;
}

void sync_directory(const fs::path& directory) {
  const int descriptor = try_open(directory, O_RDONLY | O_DIRECTORY);
  // A drop box may be written but not opened.
  if (descriptor < 0 && errno == EACCES) return;
  if (descriptor < 0) throw system_failure("open", directory);
  File(descriptor, directory).sync();
}

std::string real_path(const fs::path& folder) {
  std::error_code error;
  fs::path path = fs::weakly_canonical(fs::absolute(folder, error), error);
  if (error) path = folder;
  return path.has_filename() ? path : path.parent_path();
}

// A device number would not do: btrfs gives each subvolume its own.
std::optional<std::string> file_system_of(const fs::path& folder) {
  const File directory(try_open(folder, O_RDONLY | O_DIRECTORY), folder);
  if (btrfs_ioctl_fs_info_args info{};
      ioctl(directory.descriptor(), BTRFS_IOC_FS_INFO, &info) == 0) {
    return std::string(std::begin(info.fsid), std::end(info.fsid));
  }
  struct stat status {};
  if (stat(folder.c_str(), &status) != 0) return std::nullopt;
  return std::to_string(status.st_dev);
}

}  // namespace blrc::archive
