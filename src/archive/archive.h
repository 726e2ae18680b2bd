#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "archive/files/failure.h"
#include "archive/files/names.h"
#include "archive/files/observer.h"
#include "archive/read/lost_ranges.h"
#include "archive/read/problem.h"
#include "code/code.h"

// Keeps an object as fragment files: see docs/archive-format.md.
//
// A call prints nothing, and takes memory for one segment at a time. It throws Failure, or
// std::bad_alloc, if it has no result. Each folder then holds all that it did, or all its new
// files. A pipe or a device keeps what it was given, all of which is correct.
namespace blrc::archive {

struct Summary {
  Shape shape;
  uint32_t segment_size = 0;
  std::optional<uint64_t> size;  // nothing if no file holds the object's end
};

// A file whose name is none of the archive's.
struct Other {
  enum Kind { kFragment, kForeign, kUnrelated };

  std::string name;  // its path, if there are several folders
  Kind kind;
  int index = 0;  // that a kFragment holds
};

// One of the folders that were given.
struct Share {
  std::filesystem::path folder;
  IndexSet fragments;         // that belong in it
  std::string error;          // why it could not be listed
  std::string write_error{};  // why a repair had to skip it
  bool is_foreign = false;    // it holds another archive's files, and none of this one's
  bool lacks_record = false;  // it holds fragments, and its layout record is missing or wrong
};

// What a call found, as far as it read.
struct Report {
  Summary summary;
  std::vector<Share> shares;
  size_t spread = 0;  // over how many folders a record says that the archive was spread
  std::map<int, Problem> problems;  // by the index in the file's name
  std::vector<Other> others;
  IndexSet read;  // the fragments whose payloads were read
  uint64_t bytes_read = 0;
  std::optional<std::string> loss;  // why the object cannot be decoded, if it cannot
  // What this user may not read, if anything. What seems lost may be whole there.
  std::optional<std::string> denial;
  LostRanges lost;  // what a salvage could not restore
};

struct Repair {
  Report report;
  bool scrubbed = false;  // whether every file was checked
  IndexSet repaired;      // now whole, whether rebuilt or renamed
  IndexSet spared;        // left alone for want of `force`
  IndexSet failed;        // not determined by the other files
  IndexSet unassigned;    // their folder is gone, and no empty one was given for them
  std::vector<Rename> renamed;
  std::vector<std::string> removed;  // misnamed and damaged, and now rebuilt under the right name
};

struct EncodeOptions {
  uint64_t segment_size = 0;      // 0 for the default
  bool force = false;             // replace an archive that is there
  std::vector<IndexSet> zones{};  // for several folders, the fragments of each
};

// What an archive is to become.
struct Target {
  Code code;
  std::vector<IndexSet> zones{};  // for several folders, the fragments of each
};

struct RecodeOptions {
  std::function<Target(const Shape& present)> target;
  uint64_t segment_size = 0;  // 0 to keep the present one, as far as the new code allows
  bool force = false;         // replace files that may hold other data, and drop or create folders
};

struct Recoding {
  Report before;
  Summary after;
};

struct DecodeOptions {
  bool force = false;                    // replace a file that is there
  bool salvage = false;                  // write zeros for what is lost
  bool reserve_standard_output = false;  // refuse to write the object there, by any name
};

struct RepairOptions {
  bool scrub = false;  // check every file, even if a local repair would do
  bool force = false;  // also replace files that may hold other data
};

// An `input` or `output` of "-" is the standard stream.
Summary encode(const std::string& input, const Folders& folders, const Code& code,
               const EncodeOptions& options, Observer& observer);
// With Report::loss, there is no output file, unless it is a salvage.
Report decode(const Folders& folders, const std::string& output, const DecodeOptions& options,
              Observer& observer);
// Replaces the archive, as encode would, with a new one of the same object. If any of that is lost,
// it throws Failure.
Recoding recode(const Folders& folders, const RecodeOptions& options, Observer& observer);
// Reads every byte, and writes nothing.
Report verify(const Folders& folders, Observer& observer);
// Rebuilds what it can, even if data is lost, and destroys nothing that could still be needed.
// Of several folders, it skips those that the system will not let it write: see Share::write_error.
Repair repair(const Folders& folders, const RepairOptions& options, Observer& observer);

// The sets of them that are on one file system, and so will probably fail together.
std::vector<Folders> sharing_file_systems(const Folders& folders);

}  // namespace blrc::archive
