#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "code/span.h"
#include "payload/payload_codec.h"

namespace blrc {

// How a stripe's spares differ from what they should be, in one tile: a run of bytes for each
// check. Positions count along one row, so that the rows of a folded code line up.
class Differences {
 public:
  // Tiles stay in the cache, and are long enough to pay for a run of the kernel.
  static constexpr size_t kTile = 2048;

  // `span` is of `available`, and leaves a spare.
  Differences(const PayloadCodec& codec, const Span& span, const IndexSet& available);

  // Moves to the tile that begins at byte `at` of payloads of `size` bytes.
  void take(const uint8_t* const* payloads, size_t at, size_t size);

  const IndexSet& checks() const { return checks_; }
  size_t positions() const { return positions_; }
  uint8_t* operator[](int check) { return &bytes_[check * (kPitch / rows_)]; }
  // The checks that fail at one bit, counted from the tile's start.
  IndexSet syndrome(size_t bit);

  // Visits the pieces of a column's positions [begin, end) that lie together in its fragment.
  template <class Visit>
  void for_each_run(int column, size_t begin, size_t end, Visit visit) const {
    if (rows_ == 1) return visit(begin, begin, end - begin);
    for (size_t next = 0; begin < end; begin = next) {
      const size_t block = begin / kRowBytes;
      next = std::min(end, (block + 1) * kRowBytes);
      visit(begin, (block * rows_ + column % rows_) * kRowBytes + begin % kRowBytes, next - begin);
    }
  }

 private:
  // Tiles that lay a power of two apart would crowd a few cache sets.
  static constexpr size_t kPitch = kTile + kRowBytes;

  int rows_;
  IndexSet available_;
  IndexSet checks_;
  std::shared_ptr<const Kernel> kernel_;
  std::vector<uint8_t> made_;   // the spares as they should be
  std::vector<uint8_t> bytes_;  // by check, then by position
  size_t positions_ = 0;
};

inline bool is_zero(const uint8_t* bytes, size_t size) {
  return bytes[0] == 0 && std::equal(bytes, bytes + size - 1, bytes + 1);
}

// A few syndromes, of which that of every bit of the payloads is a sum. So whatever explains these
// explains all.
std::vector<IndexSet> spanning_syndromes(const PayloadCodec& codec, const IndexSet& available,
                                         const uint8_t* const* payloads, size_t size);

}  // namespace blrc
