#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "code/index_set.h"

namespace blrc::archive {

// One, or one for each disk. To read, they may come in any order, and some may be absent.
using Folders = std::vector<std::filesystem::path>;

// No system call changes n files at once. So a commit renames one directory to this name, and then
// moves its files out. Meanwhile they hide their namesakes; an empty one stands for a removal.
inline constexpr char kCommitted[] = ".blrc-new";
// Nor does one change several disks. So an encode first gives that directory this name on each, and
// the first commit on any of them decides for all.
inline constexpr char kPrepared[] = ".blrc-ready";
inline constexpr char kTemporaryPrefix[] = ".blrc-tmp-";
inline constexpr char kRecordName[] = ".blrc-layout";

inline bool is_hidden(const std::string& name) {
  return name == kCommitted || name == kPrepared || name.starts_with(kTemporaryPrefix);
}

struct Rename {
  std::string from;
  std::string to;
};

// "007.frag".
std::string file_name(int index);
std::optional<int> file_index(const std::string& name);
// Their names, with runs shortened: "000.frag to 004.frag, 009.frag".
std::string file_names(const IndexSet& indexes);
// The first few: "a, b, c, d, e and 7 more".
std::string some_names(const std::vector<std::string>& names);

}  // namespace blrc::archive
