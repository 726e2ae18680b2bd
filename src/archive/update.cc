#include "archive/update.h"

#include <fcntl.h>
#include <unistd.h>

#include <utility>

#include "archive/format.h"
#include "archive/layout_record.h"

namespace blrc::archive {

namespace fs = std::filesystem;

// A hidden directory, removed with its files unless it is kept.
class Update::Staging {
 public:
  Staging(const fs::path& parent, const Access& access) : first_name_(temporary_path(parent)) {
    if (!make_directory(path_, access)) throw system_failure("create a directory in", parent);
  }
  Staging(const Staging&) = delete;
  Staging& operator=(const Staging&) = delete;
  ~Staging() {
    std::error_code ignored;
    if (!is_kept_) fs::remove_all(path_, ignored);
  }

  const fs::path& path() const { return path_; }
  void keep() { is_kept_ = true; }

  void add_removal(int index) const {
    const fs::path path = path_ / file_name(index);
    const File file(try_open(path, O_CREAT | O_EXCL | O_WRONLY, 0666), {});
    if (file.descriptor() < 0) throw system_failure("create", path);
  }

  // It can replace nothing but an empty directory.
  void rename_to(fs::path target) {
    if (rename(path_.c_str(), target.c_str()) == 0) return path_.swap(target);
    if (errno != ENOTEMPTY && errno != EEXIST) throw system_failure("create", target);
    throw Failure(Cause::kExists, "another process created " + target.string() + " meanwhile");
  }

  void commit_as(const fs::path& target) {
    rename_to(target);
    keep();
  }

 private:
  TemporaryName first_name_;
  fs::path path_ = first_name_.path();
  bool is_kept_ = false;
};

Update::Update(Place place, Observer& observer)
    : place_(std::move(place)), exists_(is_taken(directory_)), observer_(observer) {}

Update::~Update() = default;

fs::path Update::nearest_directory() const {
  return exists_ ? directory_ : directory_of(directory_);
}

const fs::path& Update::staging_directory() {
  if (!staging_) staging_ = std::make_unique<Staging>(nearest_directory(), place_.directory_access);
  return staging_->path();
}

// A file that needs a name from the start is made where it will be committed. A union such as
// mergerfs may keep any other directory on another disk, and refuse to move a file between them.
fs::path Update::shelter() {
  create();
  return staging_directory();
}

void Update::stage(const IndexSet& indexes) {
  if (exists_) {
    // Fail before the work, not after it.
    const std::optional<File> locked = lock_folder(directory_, Lock::kShared, observer_);
    check_directory(indexes);
  }
  for (int index : indexes) {
    files_.try_emplace(index, nearest_directory(), directory_ / file_name(index),
                       place_.file_access, [this] { return shelter(); });
  }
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
  const std::optional<Snapshot>& expected = place_.snapshot;
  if (!expected || found == *expected) return found;
  if (expected->empty()) throw exists_failure("an archive in " + directory_.string());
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
  for (int index : change.files) file(index).sync();
  if (change.record.empty()) return;
  const StagedFile& record = record_.emplace(nearest_directory(), directory_ / kRecordName,
                                             place_.file_access, [this] { return shelter(); });
  record.file().print(change.record);
  record.file().sync();
}

void Update::create() {
  if (exists_) return;
  if (make_directory(directory_, place_.directory_access)) {
    created_.emplace(directory_);
  } else if (errno != EEXIST) {
    throw system_failure("create", directory_);
  }
  exists_ = true;
  sync_directory(directory_of(directory_));
}

void Update::lock_and_check(const Change& change) {
  if (!exists_) return;
  lock_ = lock_folder(directory_, Lock::kExclusive, observer_);
  IndexSet touched = change.alone ? IndexSet::below(kMaxFragments) : change.files;
  for (const auto& [index, member] : change.renames) touched.insert(index);
  check_directory(touched);
  check_members(change);
}

void Update::prepare(const Change& change) {
  if (exists_) finish_commit(directory_);
  std::map<std::string, StagedFile*> files;
  for (int index : change.files) files[file_name(index)] = &files_.at(index);
  if (record_) files[kRecordName] = &*record_;
  StagedFile::name_all(staging_directory(), files);
  for (int index : change.files) sizes_[index] = file(index).status().st_size;
  for (const auto& [index, member] : change.renames) sizes_[index] = member->entry.st_size;
  // SMB refuses to rename a directory that has open files. Those that were not named go for good.
  files_.clear();
  record_.reset();
  if (exists_ && change.alone) {
    for (const auto& [index, member] : list_directory(directory_)) {
      if (!change.files.contains(index)) staging_->add_removal(index);
    }
  }
  sync_directory(staging_->path());
  // An earlier encode must never be rolled forward over this one.
  if (exists_ && change.alone && is_taken(directory_ / kPrepared)) discard(directory_ / kPrepared);
}

void Update::declare_prepared() {
  staging_->rename_to(directory_ / kPrepared);
  sync_directory(directory_);
}

void Update::keep_prepared() { staging_->keep(); }

std::vector<Rename> Update::apply(const Change& change) {
  if (!exists_) {
    staging_->commit_as(directory_);
    has_changed_ = true;
    sync_directory(directory_of(directory_));
    check_result();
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

  staging_->commit_as(directory_ / kCommitted);
  has_changed_ = true;
  finish_commit(directory_);
  for (const auto& [index, name] : sources) {
    replace(directory_ / name, directory_ / file_name(index));
  }
  for (const Member* member : change.removals) remove_name(directory_ / member->name);
  // A record names its archive, so one that outlasts it by a crash misleads nobody.
  const bool drops_record =
      change.alone && change.record.empty() && is_taken(directory_ / kRecordName);
  if (drops_record) remove_name(directory_ / kRecordName);
  if (!sources.empty() || !change.removals.empty() || drops_record) sync_directory(directory_);
  check_result();
  return renamed;
}

// A file system may have rules of its own for names, and no success is reported on trust.
void Update::check_result() const {
  for (const auto& [index, size] : sizes_) {
    const fs::path path = directory_ / file_name(index);
    if (struct stat entry{}; lstat(path.c_str(), &entry) != 0 || entry.st_size != size) {
      throw Failure(Cause::kSystem, path.string() + " is not there as written; run blrc verify");
    }
  }
}

void discard(const fs::path& hidden) {
  const fs::path doomed = temporary_path(directory_of(hidden));
  replace(hidden, doomed);
  std::error_code ignored;
  fs::remove_all(doomed, ignored);
}

}  // namespace blrc::archive
