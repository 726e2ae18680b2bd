#include "archive/read/lost_ranges.h"

#include <algorithm>

namespace blrc::archive {

void LostRanges::add(uint64_t segment) {
  words_.resize(std::max<uint64_t>(words_.size(), segment / 64 + 1));
  words_[segment / 64] |= uint64_t{1} << segment % 64;
}

bool LostRanges::contains(uint64_t segment) const {
  return segment / 64 < words_.size() && (words_[segment / 64] >> segment % 64 & 1) != 0;
}

void LostRanges::for_each(const std::function<void(const Range&)>& visit) const {
  for (uint64_t segment = 0; segment < 64 * words_.size(); ++segment) {
    if (!contains(segment)) continue;
    const uint64_t begin = segment * segment_size_;
    while (contains(segment + 1)) ++segment;
    const uint64_t end = std::min((segment + 1) * segment_size_, size_);
    if (end == size_ && !has_end_) return visit({begin, std::nullopt});
    visit({begin, end});
  }
  if (!has_end_) visit({size_, std::nullopt});
}

}  // namespace blrc::archive
