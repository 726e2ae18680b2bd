#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <vector>

namespace blrc::archive {

// Bytes `begin` to `end - 1` of the object. Without an `end`, all from `begin` on.
struct Range {
  uint64_t begin;
  std::optional<uint64_t> end;

  friend bool operator==(const Range&, const Range&) = default;
};

// What a salvage could not restore. Every other segment may be lost, so it keeps a bit for each.
struct LostRanges {
  uint32_t segment_size = 0;
  uint64_t size = 0;
  bool has_end = true;  // or else everything from `size` on is lost
  std::vector<bool> segments{};

  // In order, with those that touch joined.
  template <class Visit>
  void for_each(Visit visit) const {
    for (auto first = std::ranges::find(segments, true); first != segments.end();) {
      const auto last = std::find(first, segments.end(), false);
      const uint64_t begin = (first - segments.begin()) * uint64_t{segment_size};
      const uint64_t end = std::min((last - segments.begin()) * uint64_t{segment_size}, size);
      if (end == size && !has_end) return visit(Range{begin, std::nullopt});
      visit(Range{begin, end});
      first = std::find(last, segments.end(), true);
    }
    if (!has_end) visit(Range{size, std::nullopt});
  }
};

}  // namespace blrc::archive
