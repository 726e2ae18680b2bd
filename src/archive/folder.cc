#include "archive/folder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cstdio>
#include <utility>

#include "archive/failure.h"
#include "archive/format.h"

namespace blrc::archive {
namespace {

namespace fs = std::filesystem;

// No system call changes n files at once. So a commit renames one directory to this name, and then
// moves its files out. Meanwhile they hide their namesakes; an empty one stands for a removal.
constexpr const char* kPending = ".blrc-new";

struct Entry {
  fs::path path;
  struct stat status;  // of the name itself, not of what it links to
};

std::map<int, Entry> list_directory(const fs::path& directory) {
  std::map<int, Entry> entries;
  std::error_code error;
  for (fs::directory_iterator it(directory, error), end; !error && it != end; it.increment(error)) {
    const std::optional<int> index = file_index(it->path().filename());
    if (!index) continue;
    Entry& entry = entries[*index] = {it->path(), {}};
    // An entry that cannot be examined cannot be opened either, and is reported then.
    lstat(entry.path.c_str(), &entry.status);
  }
  if (error) throw system_failure("list", directory, error.value());
  return entries;
}

bool is_removal(const Entry& entry) {
  return S_ISREG(entry.status.st_mode) && entry.status.st_size == 0;
}

// A symbolic link would let an archive from elsewhere move files out of any directory.
bool has_pending(const fs::path& directory) {
  std::error_code ignored;
  return fs::is_directory(fs::symlink_status(directory / kPending, ignored));
}

std::map<int, Entry> list_archive(const fs::path& directory) {
  std::map<int, Entry> entries = list_directory(directory);
  if (!has_pending(directory)) return entries;
  for (const auto& [index, entry] : list_directory(directory / kPending)) {
    entries[index] = entry;
    if (is_removal(entry)) entries.erase(index);
  }
  return entries;
}

// Held only while files are opened or renamed, so `blrc decode D - | blrc encode --force - D`
// cannot deadlock. A file system that has no locks goes without.
File lock(const fs::path& directory, int kind, Observer& observer) {
  File file = File::open(directory, O_RDONLY | O_DIRECTORY);
  if (flock(file.descriptor(), kind | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    observer.waiting_for_lock(directory);
    TEMP_FAILURE_RETRY(flock(file.descriptor(), kind));
  }
  return file;
}

void remove_name(const fs::path& path) {
  if (std::remove(path.c_str()) != 0 && errno != ENOENT) throw system_failure("remove", path);
}

// Each step leaves list_archive's answer as it was, so it is safe to die after any.
void finish_pending(const fs::path& directory) {
  if (!has_pending(directory)) return;
  sync_directory(directory);
  for (const auto& [index, entry] : list_directory(directory / kPending)) {
    const fs::path target = directory / file_name(index);
    if (is_removal(entry)) {
      remove_name(target);
      sync_directory(directory);
      remove_name(entry.path);
    } else if (rename(entry.path.c_str(), target.c_str()) != 0) {
      throw system_failure("replace", target);
    }
  }
  sync_directory(directory);
  remove_name(directory / kPending);
}

// A hidden directory, removed with its files unless it has been renamed.
class Staging {
 public:
  explicit Staging(const fs::path& parent) : path_(temporary_path(parent)) {
    if (mkdir(path_.c_str(), 0777) != 0) throw system_failure("create a directory in", parent);
  }
  Staging(const Staging&) = delete;
  Staging& operator=(const Staging&) = delete;
  ~Staging() {
    std::error_code ignored;
    fs::remove_all(path_, ignored);
  }

  fs::path path_of(int index) const { return path_ / file_name(index); }

  void add_removal(int index) const {
    const File file(try_open(path_of(index), O_CREAT | O_WRONLY, 0666), {});
    if (file.descriptor() < 0) throw system_failure("create", path_of(index));
  }

  // It can replace nothing but an empty directory.
  void rename_to(const fs::path& target) const {
    sync_directory(path_);
    if (rename(path_.c_str(), target.c_str()) == 0) return;
    if (errno != ENOTEMPTY && errno != EEXIST) throw system_failure("create", target);
    throw Failure(Cause::kExists, "another process created " + target.string() + " meanwhile");
  }

 private:
  fs::path path_;
};

Member open_member(const fs::path& path, mode_t& mode) {
  // Without O_NONBLOCK, a FIFO of this name would hang the command.
  const int descriptor = try_open(path, O_RDONLY | O_NONBLOCK);
  if (descriptor < 0) {
    // These say nothing about the file, which must not be taken for damaged.
    if (errno == EMFILE || errno == ENFILE || errno == ENOMEM) throw system_failure("open", path);
    return {std::nullopt, 0, std::strerror(errno)};
  }
  File file(descriptor, path);
  struct stat status {};
  if (fstat(descriptor, &status) != 0) return {std::nullopt, 0, std::strerror(errno)};
  if (!S_ISREG(status.st_mode)) return {std::nullopt, 0, "not a regular file"};
  mode &= status.st_mode | S_IRUSR | S_IWUSR;
  return {std::move(file), static_cast<uint64_t>(status.st_size), {}};
}

}  // namespace

Folder open_folder(const fs::path& directory, Observer& observer) {
  const File locked = lock(directory, LOCK_SH, observer);
  Folder folder;
  for (const auto& [index, entry] : list_archive(directory)) {
    folder.members.emplace(index, open_member(entry.path, folder.mode));
    folder.snapshot[index] = entry.status.st_ino;
  }
  return folder;
}

Update::Update(fs::path directory, mode_t mode, std::optional<Snapshot> expected,
               Observer& observer)
    : directory_(std::move(directory)),
      exists_(is_taken(directory_)),
      mode_(mode),
      expected_(std::move(expected)),
      observer_(observer) {}

Outputs Update::stage(const IndexSet& indexes) {
  if (exists_) {
    // Fail before the work, not after it.
    const File locked = lock(directory_, LOCK_SH, observer_);
    check_directory(indexes);
  }
  const fs::path home = exists_ ? directory_ : directory_of(directory_);
  Outputs outputs;
  for (int index : indexes) {
    const auto staged = files_.try_emplace(index, home, directory_ / file_name(index), mode_).first;
    outputs[index] = &staged->second.file();
  }
  return outputs;
}

// Returns the fragment files that are there, or throws if `indexes` may not be written.
Snapshot Update::check_directory(const IndexSet& indexes) const {
  Snapshot found;
  for (const auto& [index, entry] : list_archive(directory_)) {
    if (S_ISDIR(entry.status.st_mode) && indexes.contains(index)) {
      throw system_failure("replace", entry.path, EISDIR);
    }
    found[index] = entry.status.st_ino;
  }
  if (!expected_ || found == *expected_) return found;
  if (expected_->empty()) throw exists_failure("an archive in " + directory_.string());
  throw Failure(Cause::kExists, "another process changed " + directory_.string() + " meanwhile");
}

void Update::commit(const IndexSet& keep, bool alone) {
  for (int index : keep) files_.at(index).file().sync();

  std::optional<File> locked;
  IndexSet removals;
  if (exists_) {
    locked = lock(directory_, LOCK_EX, observer_);
    const IndexSet touched = alone ? IndexSet::below(kMaxFragments) : keep;
    for (const auto& [index, inode] : check_directory(touched)) {
      if (alone && !keep.contains(index)) removals.insert(index);
    }
  }

  const SignalDelay delay;
  if (exists_) finish_pending(directory_);
  const Staging staging(exists_ ? directory_ : directory_of(directory_));
  for (int index : keep) files_.at(index).publish(staging.path_of(index), false);
  for (int index : removals) staging.add_removal(index);
  if (exists_) {
    staging.rename_to(directory_ / kPending);
    finish_pending(directory_);
  } else {
    staging.rename_to(directory_);
    sync_directory(directory_of(directory_));
  }
}

void settle_folder(const fs::path& directory, Observer& observer) {
  if (!has_pending(directory)) return;
  const File locked = lock(directory, LOCK_EX, observer);
  finish_pending(directory);
}

}  // namespace blrc::archive
