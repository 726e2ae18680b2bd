#pragma once

#include <vector>

#include "archive/read/lost_ranges.h"

namespace blrc::archive {

inline std::vector<Range> listed(const LostRanges& lost) {
  std::vector<Range> ranges;
  lost.for_each([&](const Range& range) { ranges.push_back(range); });
  return ranges;
}

}  // namespace blrc::archive
