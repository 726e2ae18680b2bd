#pragma once

#include <string>

namespace blrc::archive {

// The first thing found wrong with a fragment file.
struct Problem {
  enum Kind { kMissing, kUnreadable, kForeign, kMisnamed, kTruncated, kDamaged };

  Kind kind;
  std::string detail;
  std::string stand_in{};  // for kMissing, the other file that `detail` names
};

}  // namespace blrc::archive
