#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "archive/files/file.h"
#include "archive/files/format.h"
#include "archive/files/names.h"

// The files among which an archive is looked for, and how to find a header in one.
namespace blrc::archive {

// Enough of a file to notice that another command has replaced it. An inode number would not do:
// some file systems make them up anew.
struct Fingerprint {
  off_t size = 0;
  std::optional<std::array<uint8_t, kHeaderSize>> start{};  // nothing if it cannot be read

  bool operator==(const Fingerprint& other) const {
    return size == other.size && (!start || !other.start || start == other.start);
  }
};

// Any entry of a folder.
struct Member {
  std::string name;
  std::string path;
  std::optional<int> named{};  // the index in its name, if that is a fragment file's
  struct stat entry {};        // of the name itself
  struct stat status {};       // of what the name leads to

  int folder = 0;
  std::string label{};   // for messages: its name, or its path if there are several folders
  bool is_away = false;  // its name's fragment belongs in another folder

  std::optional<File> file{};
  std::string error{};     // why it cannot be opened
  bool is_denied = false;  // only for want of permission

  // What survey() saw of its headers.
  IndexSet holds{};         // fragments of the archive
  bool has_header = false;  // of any liberasurecode fragment

  uint64_t size() const { return status.st_size; }
  // Sets `file` and `status`, or `error`. Throws Failure if the process is at fault, not the file.
  void open();
  // Call open() first.
  Fingerprint fingerprint() const;
};

// In any order, and from any number of folders.
using Members = std::vector<Member>;

// For what is made from the members that are open: no more open than they are.
mode_t mode_of(const Members& members);

// What stands at an offset of a file.
struct Probe {
  std::optional<Claim> claim;
  std::string cause;       // why there is no claim
  bool is_header = false;  // of some liberasurecode fragment, if not of an archive's
};
Probe probe(const Member& member, uint64_t offset);

// The header of this segment of this archive, if it stands in its place.
std::optional<Claim> probe_segment(const Member& member, const Identity& identity,
                                   uint64_t segment);

// The first header of any archive that stands in its own segment's place, before offset `limit`.
// That passes over the headers in an object that holds fragment files itself.
std::optional<Claim> scan(const Member& member, uint64_t limit);

}  // namespace blrc::archive
