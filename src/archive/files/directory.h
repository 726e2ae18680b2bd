#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "archive/files/file.h"
#include "archive/files/observer.h"

// What is done to directories and their entries. Each call that can fail throws Failure.
namespace blrc::archive {

enum class Lock { kShared, kExclusive };

// Hold it only while files are surveyed or renamed, so that `blrc decode D - | blrc encode --force
// - D` cannot deadlock. If the file system refuses, it tells the observer and returns nothing.
std::optional<File> lock_folder(const std::filesystem::path& directory, Lock kind,
                                Observer& observer);

// In order. A file system that ignores case may list "003.FRAG", and then a write to "003.frag"
// replaces that file. So one of our names is given as we spell it, if the file answers to that.
std::vector<std::string> names_in(const std::filesystem::path& directory, std::error_code& error);
// Not a symbolic link, which would let an archive from elsewhere move files out of any directory.
bool is_real_directory(const std::filesystem::path& path);
// Its subdirectories that have one of our hidden names.
std::vector<std::filesystem::path> hidden_directories(const std::filesystem::path& directory);

// The name of this file in the directory, if a new archive there could replace or remove it.
std::optional<std::filesystem::path> find_replaceable(const std::filesystem::path& directory,
                                                      const File& file);

// Removes a file or an empty directory, if it is there.
void remove_name(const std::filesystem::path& path);
void replace(const std::filesystem::path& from, const std::filesystem::path& to);
// rename(2) that fails with EEXIST, by the best means that the file system has.
int rename_exclusive(const std::filesystem::path& from, const std::filesystem::path& to);

// Renames an entry to `stem`, or to that with a number if it is taken. Returns the new name.
std::string move_to_free_name(const std::filesystem::path& directory, const std::string& from,
                              const std::string& stem);

// An unused hidden name in `directory`.
std::filesystem::path temporary_path(const std::filesystem::path& directory);
// The directory that holds `path`.
std::filesystem::path directory_of(const std::filesystem::path& path);
// Whether the name is taken, even by a symbolic link to nothing.
bool is_taken(const std::filesystem::path& path);
// Makes the directory's entries survive a power cut.
void sync_directory(const std::filesystem::path& directory);
// The same for every name of one folder, which need not exist.
std::string real_path(const std::filesystem::path& folder);
// The same for all directories of one file system.
std::optional<std::string> file_system_of(const std::filesystem::path& folder);

}  // namespace blrc::archive
