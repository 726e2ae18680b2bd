#pragma once

#include <csignal>
#include <filesystem>
#include <functional>
#include <list>
#include <map>
#include <optional>
#include <string>

#include "archive/files/access.h"

namespace blrc::archive {

// From now on, the usual signals remove every TemporaryName, and end the process.
void catch_fatal_signals();

// A name that is removed when this object ends. A directory goes only if it is empty by then.
class TemporaryName {
 public:
  explicit TemporaryName(const std::filesystem::path& path);
  TemporaryName(const TemporaryName&) = delete;
  TemporaryName& operator=(const TemporaryName&) = delete;
  ~TemporaryName();

  const std::filesystem::path& path() const { return *entry_; }

 private:
  std::list<std::filesystem::path>::iterator entry_;
};

// A new file that gets its name only once it is whole. Until then it has none, so that even a
// SIGKILL leaves nothing behind. Where the file system cannot do that, it has a TemporaryName.
class StagedFile {
 public:
  // `name` is for messages. A temporary name goes where `shelter` says, or else into `directory`.
  StagedFile(const std::filesystem::path& directory, const std::string& name, const Access& access,
             const std::function<std::filesystem::path()>& shelter = {});

  const File& file() const { return file_; }

  // Closes the file, and names it in one step. Sync it first. Throws Failure(kExists) if `path` is
  // taken, unless told to `replace` it.
  void publish(const std::filesystem::path& path, bool replace);
  // The same for many, in a directory that nobody reads yet. A power cut before it returns may
  // leave them empty.
  static void name_all(const std::filesystem::path& directory,
                       const std::map<std::string, StagedFile*>& files);

 private:
  void link_to(const std::filesystem::path& path) const;

  // In this order, it is closed before it is removed: NFS and FUSE would keep it under a new name.
  std::optional<TemporaryName> hidden_;
  File file_;
};

// While one lives, signals wait, so that Ctrl-C cannot stop a sequence of renames halfway.
class SignalDelay {
 public:
  SignalDelay();
  SignalDelay(const SignalDelay&) = delete;
  SignalDelay& operator=(const SignalDelay&) = delete;
  ~SignalDelay();

 private:
  sigset_t before_{};
};

}  // namespace blrc::archive
