#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "archive/read/problem.h"
#include "archive/read/survey.h"

namespace blrc::archive {

// One file, as a source of one index's fragments.
struct Copy {
  const Member* member;
  int index;
  std::optional<Problem> problem{};  // the first that was found
  bool has_other_fragments = false;  // of another archive, index or place
  bool is_discredited = false;       // its checksums have been found to prove nothing
  bool is_unread = false;            // it may have the segment at hand, and has not been asked

  // Reads two headers at most, and notes what shows without a payload.
  void inspect(const Survey& survey);
  // Reads one segment's fragment into `buffer` and checks it. Notes any damage, and adds to
  // `bytes_read`. Returns its header if it may be used.
  std::optional<Header> read(const Survey& survey, uint64_t segment, uint8_t* buffer,
                             uint64_t& bytes_read);
  void note_damage(uint64_t segment, const std::string& cause);
};

// For each index, the files that may hold it, the likeliest first. They point into `members`.
std::vector<std::vector<Copy>> find_copies(const Members& members, const Survey& survey);

}  // namespace blrc::archive
