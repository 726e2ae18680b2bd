#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <optional>

namespace blrc::archive {

// Bytes `begin` to `end - 1` of the object. Without an `end`, all from `begin` on.
struct Range {
  uint64_t begin;
  std::optional<uint64_t> end;

  friend bool operator==(const Range&, const Range&) = default;
};

// What a salvage could not restore. Every other segment may be lost, so it keeps a bit for each.
class LostRanges {
 public:
  LostRanges() = default;
  // Without `has_end`, everything from `size` on is lost.
  LostRanges(uint32_t segment_size, uint64_t size, bool has_end)
      : segment_size_(segment_size), size_(size), has_end_(has_end) {}

  void add(uint64_t segment);
  // In order, with those that touch joined.
  void for_each(const std::function<void(const Range&)>& visit) const;

 private:
  bool contains(uint64_t segment) const;

  uint32_t segment_size_ = 0;
  uint64_t size_ = 0;
  bool has_end_ = true;
  std::deque<uint64_t> words_;  // which grows without a second copy
};

}  // namespace blrc::archive
