#include "archive/files/staged_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <cstdio>

#include "archive/files/directory.h"
#include "archive/files/failure.h"

namespace blrc::archive {
namespace {

namespace fs = std::filesystem;

// Changed only under a SignalDelay, so the handler never sees it torn. The newest is first, and
// so a file comes before its directory.
std::list<fs::path> hidden_paths;

void remove_hidden_path(const fs::path& path) {
  if (unlink(path.c_str()) != 0) rmdir(path.c_str());
}

void remove_hidden_paths(int number) {
  for (const fs::path& path : hidden_paths) remove_hidden_path(path);
  // No signal ends the first process of a container.
  if (getpid() == 1) _exit(128 + number);
  signal(number, SIG_DFL);
  raise(number);
}

std::string descriptor_path(const File& file) {
  return "/proc/self/fd/" + std::to_string(file.descriptor());
}

Failure naming_failure(const std::string& name) {
  return errno == EEXIST ? exists_failure(name) : system_failure("create", name);
}

}  // namespace

void catch_fatal_signals() {
  const SignalDelay delay;
  for (int number : {SIGHUP, SIGINT, SIGQUIT, SIGTERM}) {
    // Under nohup, an ignored signal must stay so.
    if (signal(number, remove_hidden_paths) == SIG_IGN) signal(number, SIG_IGN);
  }
}

TemporaryName::TemporaryName(const fs::path& path) {
  const SignalDelay delay;
  entry_ = hidden_paths.insert(hidden_paths.begin(), path);
}

TemporaryName::~TemporaryName() {
  const SignalDelay delay;
  remove_hidden_path(*entry_);
  hidden_paths.erase(entry_);
}

StagedFile::StagedFile(const fs::path& directory, const std::string& name, const Access& access,
                       const std::function<fs::path()>& shelter)
    : file_(try_open(directory, O_TMPFILE | O_WRONLY, access.first_mode()), name) {
  // Without /proc, a nameless file could never be named.
  if (file_.descriptor() < 0 || ::access(descriptor_path(file_).c_str(), F_OK) != 0) {
    hidden_.emplace(temporary_path(shelter ? shelter() : directory));
    const int descriptor =
        try_open(hidden_->path(), O_CREAT | O_EXCL | O_WRONLY, access.first_mode());
    if (descriptor < 0) throw system_failure("create", name);
    file_ = File(descriptor, name);
  }
  grant(file_, access);
}

// On btrfs, to sync a file without a name saves nothing of it. So it is synced again once it has
// one, and that first name is one that no reader uses.
void StagedFile::publish(const fs::path& path, bool replace) {
  if (!hidden_) {
    hidden_.emplace(temporary_path(directory_of(path)));
    link_to(hidden_->path());
    file_.sync();
  }
  file_.close();
  const fs::path& from = hidden_->path();
  if ((replace ? rename(from.c_str(), path.c_str()) : rename_exclusive(from, path)) != 0) {
    throw naming_failure(file_.name());
  }
  hidden_.reset();
}

void StagedFile::name_all(const fs::path& directory,
                          const std::map<std::string, StagedFile*>& files) {
  for (const auto& [name, file] : files) {
    if (file->hidden_) {
      file->publish(directory / name, false);
    } else {
      file->link_to(directory / name);
    }
  }
  // Afterwards, so that a journal can commit all the links at once.
  for (const auto& [name, file] : files) {
    if (file->file_.descriptor() < 0) continue;
    file->file_.sync();
    file->file_.close();
  }
}

void StagedFile::link_to(const fs::path& path) const {
  const std::string from = descriptor_path(file_);
  if (linkat(AT_FDCWD, from.c_str(), AT_FDCWD, path.c_str(), AT_SYMLINK_FOLLOW) != 0) {
    throw naming_failure(file_.name());
  }
}

SignalDelay::SignalDelay() {
  sigset_t all;
  sigfillset(&all);
  sigprocmask(SIG_BLOCK, &all, &before_);
}

SignalDelay::~SignalDelay() { sigprocmask(SIG_SETMASK, &before_, nullptr); }

}  // namespace blrc::archive
