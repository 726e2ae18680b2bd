#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>

#include "archive/files/staged_file.h"
#include "archive/read/place.h"

namespace blrc::archive {

// The new files of one directory, which need not exist. They begin without names, and are then
// gathered in a hidden directory. All of that goes when this does, unless it is kept.
class Staging {
 public:
  explicit Staging(const Place& place) : place_(place), exists_(is_taken(place.path)) {}
  Staging(const Staging&) = delete;
  Staging& operator=(const Staging&) = delete;
  ~Staging();

  const Place& place() const { return place_; }
  bool exists() const { return exists_; }
  void create_directory();
  void hold(std::optional<File> lock) { lock_ = std::move(lock); }

  // Creates the file of this name, empty.
  const File& add(const std::string& name);
  const File& file(const std::string& name) const { return files_.at(name).file(); }
  // Names these in the hidden directory, and closes all: SMB refuses to rename a directory that has
  // open files.
  void gather(const std::vector<std::string>& names);
  const std::filesystem::path& hidden();
  // Renames the hidden directory. That can replace nothing but an empty directory.
  void rename_to(std::filesystem::path target);
  void keep() { is_kept_ = true; }
  bool is_kept() const { return is_kept_; }

 private:
  std::filesystem::path nearest_directory() const;

  const Place& place_;
  bool exists_;
  // Each of these must outlast the next.
  std::optional<File> lock_;
  std::optional<TemporaryName> created_;
  std::optional<TemporaryName> first_name_;
  std::filesystem::path hidden_;
  std::map<std::string, StagedFile> files_;
  bool is_kept_ = false;
};

}  // namespace blrc::archive
