#include "archive/folder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <utility>

#include "archive/failure.h"
#include "archive/format.h"
#include "archive/spread.h"

namespace blrc::archive {
namespace {

namespace fs = std::filesystem;

// No system call changes n files at once. So a commit renames one directory to this name, and then
// moves its files out. Meanwhile they hide their namesakes; an empty one stands for a removal.
constexpr const char* kPending = ".blrc-new";

using Entries = std::map<int, Member>;

// Returns the entries with fragment files' names, and adds the rest to `others` if that is given.
Entries list_directory(const fs::path& directory, Members* others = nullptr) {
  Entries entries;
  std::error_code error;
  for (fs::directory_iterator it(directory, error), end; !error && it != end; it.increment(error)) {
    const std::string name = it->path().filename();
    Member member{name, it->path(), file_index(name)};
    if (!member.named && (others == nullptr || name == kPending || name == kSpreadName ||
                          name.starts_with(kTemporaryPrefix))) {
      continue;
    }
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

bool is_removal(const Member& member) {
  return S_ISREG(member.entry.st_mode) && member.entry.st_size == 0;
}

// A symbolic link would let an archive from elsewhere move files out of any directory.
bool has_pending(const fs::path& directory) {
  std::error_code ignored;
  return fs::is_directory(fs::symlink_status(directory / kPending, ignored));
}

Entries list_archive(const fs::path& directory, Members* others = nullptr) {
  Entries entries = list_directory(directory, others);
  if (!has_pending(directory)) return entries;
  for (auto& [index, member] : list_directory(directory / kPending)) {
    entries.erase(index);
    if (!is_removal(member)) entries[index] = std::move(member);
  }
  return entries;
}

// Held only while files are surveyed or renamed, so `blrc decode D - | blrc encode --force - D`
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

void replace(const fs::path& from, const fs::path& to) {
  if (rename(from.c_str(), to.c_str()) != 0) throw system_failure("replace", to);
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
    } else {
      replace(entry.path, target);
    }
  }
  sync_directory(directory);
  remove_name(directory / kPending);
}

}  // namespace

// A hidden directory, removed with its files unless it has been renamed.
class Update::Staging {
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

  void sync() const { sync_directory(path_); }

  // It can replace nothing but an empty directory.
  void rename_to(const fs::path& target) const {
    if (rename(path_.c_str(), target.c_str()) == 0) return;
    if (errno != ENOTEMPTY && errno != EEXIST) throw system_failure("create", target);
    throw Failure(Cause::kExists, "another process created " + target.string() + " meanwhile");
  }

 private:
  fs::path path_;
};

Folder list_folder(const fs::path& directory, Observer& observer) {
  Folder folder{lock(directory, LOCK_SH, observer), {}, {}};
  for (auto& [index, member] : list_archive(directory, &folder.members)) {
    folder.snapshot[index] = member.entry.st_ino;
    folder.members.push_back(std::move(member));
  }
  std::ranges::sort(folder.members, {}, &Member::name);
  return folder;
}

Update::Update(fs::path directory, mode_t mode, std::optional<Snapshot> expected,
               Observer& observer)
    : directory_(std::move(directory)),
      exists_(is_taken(directory_)),
      mode_(mode),
      expected_(std::move(expected)),
      observer_(observer) {}

Update::~Update() = default;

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
  for (const auto& [index, member] : list_archive(directory_)) {
    if (S_ISDIR(member.entry.st_mode) && indexes.contains(index)) {
      throw system_failure("replace", member.path, EISDIR);
    }
    found[index] = member.entry.st_ino;
  }
  if (!expected_ || found == *expected_) return found;
  if (expected_->empty()) throw exists_failure("an archive in " + directory_.string());
  throw changed_meanwhile();
}

// The snapshot covers only fragment files' names.
void Update::check_members(const Change& change) const {
  std::vector<const Member*> members = change.removals;
  for (const auto& [index, member] : change.renames) members.push_back(member);
  for (const Member* member : members) {
    struct stat now {};
    if (lstat(member->path.c_str(), &now) != 0 || !same_file(now, member->entry) ||
        now.st_size != member->entry.st_size) {
      throw changed_meanwhile();
    }
  }
}

Failure Update::changed_meanwhile() const {
  return {Cause::kExists, "another process changed " + directory_.string() + " meanwhile"};
}

std::string Update::move_to_free_name(const std::string& from, const std::string& stem) const {
  for (int attempt = 1;; ++attempt) {
    std::string to = attempt == 1 ? stem : stem + "-" + std::to_string(attempt);
    if (rename_exclusive(directory_ / from, directory_ / to) == 0) return to;
    if (errno != EEXIST) throw system_failure("rename", directory_ / from);
  }
}

void Update::sync(const Change& change) {
  for (int index : change.files) files_.at(index).file().sync();
  if (change.record.empty()) return;
  const File& file =
      record_
          .emplace(exists_ ? directory_ : directory_of(directory_), directory_ / kSpreadName, mode_)
          .file();
  file.print(change.record);
  file.sync();
}

void Update::lock_and_check(const Change& change) {
  if (!exists_) return;
  lock_ = lock(directory_, LOCK_EX, observer_);
  IndexSet touched = change.alone ? IndexSet::below(kMaxFragments) : change.files;
  for (const auto& [index, member] : change.renames) touched.insert(index);
  for (const auto& [index, inode] : check_directory(touched)) {
    if (change.alone && !change.files.contains(index)) obsolete_.insert(index);
  }
  check_members(change);
}

void Update::prepare(const Change& change) {
  if (exists_) finish_pending(directory_);
  staging_ = std::make_unique<Staging>(exists_ ? directory_ : directory_of(directory_));
  for (int index : change.files) files_.at(index).publish(staging_->path_of(index), false);
  for (int index : obsolete_) staging_->add_removal(index);
  staging_->sync();
}

// A record names its archive, so one that outlasts it by a crash misleads nobody.
void Update::replace_record(const Change& change) {
  const fs::path path = directory_ / kSpreadName;
  if (record_) {
    record_->publish(path, true);
  } else if (change.alone && is_taken(path)) {
    remove_name(path);
  } else {
    return;
  }
  sync_directory(directory_);
}

std::vector<Rename> Update::apply(const Change& change) {
  if (!exists_) {
    staging_->rename_to(directory_);
    has_changed_ = true;
    sync_directory(directory_of(directory_));
    replace_record(change);
    return {};
  }

  // Whatever must survive leaves the fragment files' names before any of them is replaced.
  std::vector<Rename> renamed;
  renamed.reserve(change.set_aside.size() + change.renames.size());
  for (const Member* member : change.set_aside) {
    renamed.push_back({member->name, move_to_free_name(member->name, member->name + ".kept")});
  }
  std::map<int, std::string> sources;
  for (const auto& [index, member] : change.renames) {
    const std::string& name = member->name;
    sources[index] = member->named ? move_to_free_name(name, file_name(index) + ".moving") : name;
    renamed.push_back({name, file_name(index)});
  }
  if (!renamed.empty()) sync_directory(directory_);

  staging_->rename_to(directory_ / kPending);
  has_changed_ = true;
  finish_pending(directory_);
  for (const auto& [index, name] : sources)
    replace(directory_ / name, directory_ / file_name(index));
  for (const Member* member : change.removals) remove_name(directory_ / member->name);
  if (!sources.empty() || !change.removals.empty()) sync_directory(directory_);
  replace_record(change);
  return renamed;
}

void settle_folder(const fs::path& directory, Observer& observer) {
  if (!has_pending(directory)) return;
  const File locked = lock(directory, LOCK_EX, observer);
  finish_pending(directory);
}

}  // namespace blrc::archive
