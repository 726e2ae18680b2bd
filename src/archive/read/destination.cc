#include "archive/read/destination.h"

#include <fcntl.h>
#include <sys/param.h>
#include <unistd.h>

#include "archive/files/directory.h"
#include "archive/files/failure.h"

namespace blrc::archive {
namespace {

// The descriptor that a path such as /dev/stdout stands for. To open it again would lose its
// offset, and with that whatever the shell has kept by ">>".
std::optional<int> descriptor_named(std::filesystem::path path) {
  if (path == "-") return STDOUT_FILENO;
  std::error_code error;
  for (int links = 0; links < MAXSYMLINKS && is_symlink(path, error); ++links) {
    const std::filesystem::path directory = directory_of(path);
    if (real_path(directory) == real_path("/proc/self/fd")) return std::stoi(path.filename());
    path = directory / read_symlink(path, error);
  }
  return std::nullopt;
}

void refuse_fragment_file(const std::string& name, const struct stat& status,
                          const Members& source) {
  const std::string path = real_path(name);
  for (const Member& member : source) {
    if (member.file && (same_file(status, member.status) || path == real_path(member.path))) {
      throw Failure(Cause::kRefused, name + " is the archive's own " + member.label);
    }
  }
}

}  // namespace

Destination::Destination(const std::string& path, const Members& source, bool force)
    : path_(path), force_(force) {
  if (const std::optional<int> open = descriptor_named(path)) {
    const File& output = target_.emplace<File>(*open <= STDERR_FILENO ? File::standard(*open)
                                                                      : File(dup(*open), path));
    refuse_fragment_file(output.name(), output.status(), source);
    return;
  }
  Access access{mode_of(source)};
  if (struct stat status{}; stat(path.c_str(), &status) == 0) {
    refuse_fragment_file(path, status, source);
    if (S_ISDIR(status.st_mode)) throw system_failure("write", path, EISDIR);
    const bool holds_data = S_ISREG(status.st_mode) || S_ISBLK(status.st_mode);
    if (holds_data && !force) throw exists_failure(path);
    if (!S_ISREG(status.st_mode)) {
      target_.emplace<File>(File::open(path, O_WRONLY));
      return;
    }
    // Replace what a symbolic link leads to, keep its owner, and be no more open than it was.
    path_ = std::filesystem::canonical(path_);
    access = {access.mode & status.st_mode, std::pair(status.st_uid, status.st_gid)};
  } else if (is_taken(path_) && !force) {
    throw exists_failure(path);
  } else if (!path_.has_filename()) {
    throw system_failure("write", path, EISDIR);
  }
  target_.emplace<StagedFile>(directory_of(path_), path, access);
}

const File& Destination::file() const {
  const auto* staged = std::get_if<StagedFile>(&target_);
  return staged != nullptr ? staged->file() : std::get<File>(target_);
}

bool Destination::is_standard_output() const {
  const struct stat status = file().status();
  return file().descriptor() == STDOUT_FILENO ||
         (!S_ISCHR(status.st_mode) && same_file(status, File::standard(STDOUT_FILENO).status()));
}

void Destination::finish() {
  file().sync();
  if (auto* staged = std::get_if<StagedFile>(&target_)) {
    staged->publish(path_, force_);
    sync_directory(directory_of(path_));
  } else {
    std::get<File>(target_).close();
  }
}

}  // namespace blrc::archive
