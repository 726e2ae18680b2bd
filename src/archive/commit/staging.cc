#include "archive/commit/staging.h"

#include <cstdio>

namespace blrc::archive {

namespace fs = std::filesystem;

Staging::~Staging() {
  files_.clear();
  std::error_code ignored;
  if (!is_kept_ && !hidden_.empty()) fs::remove_all(hidden_, ignored);
}

fs::path Staging::nearest_directory() const {
  return exists_ ? place_.path : directory_of(place_.path);
}

void Staging::create_directory() {
  if (exists_) return;
  if (make_directory(place_.path, place_.directory_access)) {
    created_.emplace(place_.path);
  } else if (errno != EEXIST) {
    throw system_failure("create", place_.path);
  }
  exists_ = true;
  sync_directory(directory_of(place_.path));
}

const File& Staging::add(const std::string& name) {
  // A file that needs a name from the start is made where it will be committed. A union such as
  // mergerfs may keep any other directory on another disk, and refuse to move a file between them.
  const auto shelter = [this] {
    create_directory();
    return hidden();
  };
  files_.try_emplace(name, nearest_directory(), place_.path / name, place_.file_access, shelter);
  return file(name);
}

void Staging::gather(const std::vector<std::string>& names) {
  std::map<std::string, StagedFile*> files;
  for (const std::string& name : names) files[name] = &files_.at(name);
  StagedFile::name_all(hidden(), files);
  files_.clear();
}

const fs::path& Staging::hidden() {
  if (hidden_.empty()) {
    const fs::path& path = first_name_.emplace(temporary_path(nearest_directory())).path();
    if (!make_directory(path, place_.directory_access)) {
      throw system_failure("create a directory in", nearest_directory());
    }
    hidden_ = path;
  }
  return hidden_;
}

void Staging::rename_to(fs::path target) {
  if (rename(hidden_.c_str(), target.c_str()) == 0) return hidden_.swap(target);
  if (errno != ENOTEMPTY && errno != EEXIST) throw system_failure("create", target);
  throw Failure(Cause::kExists, "another process created " + target.string() + " meanwhile");
}

}  // namespace blrc::archive
