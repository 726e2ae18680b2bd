#include "archive/folder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <cstdio>
#include <utility>

#include "archive/failure.h"
#include "archive/format.h"
#include "archive/layout_record.h"
#include "archive/staged_file.h"

namespace blrc::archive {
namespace {

namespace fs = std::filesystem;

bool is_hidden(const std::string& name) {
  return name == kCommitted || name == kPrepared || name.starts_with(kTemporaryPrefix);
}

// In order. A file system that ignores case may list "003.FRAG", and then a write to "003.frag"
// replaces that file. So one of our names is given as we spell it, if the file answers to that.
std::vector<std::string> names_in(const fs::path& directory, std::error_code& error) {
  std::vector<std::string> listed;
  for (fs::directory_iterator it(directory, error), end; !error && it != end; it.increment(error)) {
    listed.push_back(it->path().filename());
  }
  std::ranges::sort(listed);
  std::vector<std::string> names = listed;
  for (std::string& name : names) {
    std::string ours = name;
    for (char& letter : ours)
      letter = static_cast<char>(std::tolower(static_cast<uint8_t>(letter)));
    const bool is_ours = file_index(ours) || ours == kRecordName || is_hidden(ours);
    // Inode numbers would not tell: FUSE and SMB may give each spelling its own.
    if (struct stat entry{}; is_ours && !std::ranges::binary_search(listed, ours) &&
                             lstat((directory / ours).c_str(), &entry) == 0) {
      name = ours;
    }
  }
  return names;
}

bool is_removal(const Member& member) {
  return S_ISREG(member.entry.st_mode) && member.entry.st_size == 0;
}

// A symbolic link would let an archive from elsewhere move files out of any directory.
bool is_real_directory(const fs::path& path) {
  std::error_code ignored;
  return fs::is_directory(fs::symlink_status(path, ignored));
}

// Each step leaves list_archive's answer as it was.
void move_committed_files(const fs::path& directory) {
  const fs::path committed = directory / kCommitted;
  if (!is_real_directory(committed)) return;
  sync_directory(directory);
  for (const auto& [index, entry] : list_directory(committed)) {
    const fs::path target = directory / file_name(index);
    if (is_removal(entry)) {
      remove_name(target);
      sync_directory(directory);
      remove_name(entry.path);
    } else {
      replace(entry.path, target);
    }
  }
  if (is_taken(committed / kRecordName)) replace(committed / kRecordName, directory / kRecordName);
  sync_directory(directory);
  remove_name(committed);
  sync_directory(directory);
}

}  // namespace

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

Entries list_directory(const fs::path& directory, Members* others) {
  Entries entries;
  std::error_code error;
  for (const std::string& name : names_in(directory, error)) {
    Member member{name, directory / name, file_index(name)};
    if (!member.named && (others == nullptr || name == kRecordName || is_hidden(name))) continue;
    // An entry that cannot be examined cannot be opened either, and is reported then.
    lstat(member.path.c_str(), &member.entry);
    if (const std::optional<int> index = member.named) {
      entries[*index] = std::move(member);
    } else {
      others->push_back(std::move(member));
    }
  }
  if (error) throw system_failure("list", directory, error.value());
  return entries;
}

Entries list_archive(const fs::path& directory, const fs::path& waiting, Members* others) {
  Entries entries;
  if (waiting.empty() || is_taken(directory)) entries = list_directory(directory, others);
  for (const fs::path& overlay : {directory / kCommitted, waiting}) {
    if (!is_real_directory(overlay)) continue;
    for (auto& [index, member] : list_directory(overlay)) {
      entries.erase(index);
      if (!is_removal(member)) entries[index] = std::move(member);
    }
  }
  return entries;
}

std::vector<fs::path> hidden_directories(const fs::path& directory) {
  std::vector<fs::path> found;
  std::error_code error;
  for (const std::string& name : names_in(directory, error)) {
    if (is_hidden(name) && is_real_directory(directory / name)) found.push_back(directory / name);
  }
  return found;
}

void finish_commit(const fs::path& directory, const fs::path& waiting) {
  move_committed_files(directory);
  if (waiting.empty()) return;
  if (is_taken(directory)) {
    replace(waiting, directory / kCommitted);
    move_committed_files(directory);
  } else {
    replace(waiting, directory);
    sync_directory(directory_of(directory));
  }
}

std::optional<fs::path> find_replaceable(const fs::path& directory, const struct stat& file) {
  if (!is_taken(directory)) return std::nullopt;
  std::vector<fs::path> parents = hidden_directories(directory);
  parents.push_back(directory);
  for (const fs::path& parent : parents) {
    for (int index = 0; index <= kMaxFragments; ++index) {
      const fs::path path = parent / (index < kMaxFragments ? file_name(index) : kRecordName);
      struct stat status {};
      if (stat(path.c_str(), &status) == 0 && same_file(status, file)) return path;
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

}  // namespace blrc::archive
