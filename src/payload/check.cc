// Compares the spare fragments with what they should be. Only where they differ does it make them
// again, a tile at a time, and look for the cause.

#include "payload/check.h"

#include <algorithm>
#include <cstring>
#include <limits>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "code/error.h"
#include "code/span.h"
#include "plan/locate.h"

namespace blrc {
namespace {

// The spares' tiles stay in the cache, and are long enough to pay for a run of the kernel.
constexpr size_t kTile = 2048;
// A comparison answers for a stretch at once, which doubles up to this while all is well.
constexpr size_t kLongestStretch = 16 * kTile;
// Tiles that lay a power of two apart would crowd a few cache sets.
constexpr size_t kTilePitch = kTile + kRowBytes;
// The steps that locating may take at a high distance: a tenth of a second's, and more for each
// byte.
constexpr int64_t kLeastWork = 2'000'000;
constexpr int64_t kWorkPerByte = 32;
// 64 syndromes nearly always span the columns of the 14 fragments that can be named at most.
constexpr size_t kNearbyBytes = 8;

int64_t work_for(const Code& code, size_t size) {
  if (code.shape().d <= kAlwaysLocatedUpTo) return std::numeric_limits<int64_t>::max();
  return kLeastWork + kWorkPerByte * static_cast<int64_t>(size);
}

bool is_zero(const uint8_t* bytes, size_t size) {
  return bytes[0] == 0 && std::memcmp(bytes, bytes + 1, size - 1) == 0;
}

// Explains the tiles in which the spares differ from what they should be. Within a tile it counts
// positions along one row, so that the rows of a folded code line up.
class Inquiry {
 public:
  Inquiry(const Code& code, const Span& span, const IndexSet& available, size_t size,
          uint8_t* const* mend)
      : rows_(code.rows()),
        checks_(columns_of(available - span.members(), rows_)),
        locator_(code, span, available, work_for(code, size)),
        differences_(code.n() * kTilePitch),
        mend_(mend) {}

  const IndexSet& wrong() const { return wrong_; }
  // The fragments that the latest hypothesis blames.
  IndexSet suspects() const {
    IndexSet fragments;
    if (!hypothesis_) return fragments;
    for (const Hypothesis::Error& error : hypothesis_->errors)
      fragments.insert(error.column / rows_);
    return fragments;
  }

  // `stored` and `made` hold the spares' tiles, which are from byte `at` of the payloads.
  bool explain_tile(const uint8_t* const* stored, const uint8_t* const* made, size_t at,
                    size_t size) {
    tile_at_ = at;
    positions_ = size / rows_;
    for (int check : checks_) {
      const int spare = check / rows_;
      for_each_run(check, 0, positions_, [&](size_t position, size_t offset, size_t length) {
        xor_bytes(stored[spare] + offset, made[spare] + offset, difference(check) + position,
                  length);
      });
    }
    return explain(0, positions_);
  }

 private:
  uint8_t* difference(int check) { return &differences_[check * (kTilePitch / rows_)]; }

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

  // Valid until the next call.
  const uint8_t* sum(const IndexSet& checks, size_t begin, size_t end) {
    const uint8_t* so_far = difference(checks.first()) + begin;
    for (int check : checks - IndexSet{checks.first()}) {
      xor_bytes(so_far, difference(check) + begin, sum_, end - begin);
      so_far = sum_;
    }
    return so_far;
  }

  // The same fragments are usually wrong throughout, so the last hypothesis is tried first. Where
  // it fails, halving finds the byte that needs another.
  bool explain(size_t begin, size_t end) {
    const auto vanishes = [&](const IndexSet& checks) {
      return is_zero(sum(checks, begin, end), end - begin);
    };
    const bool holds = hypothesis_ ? std::ranges::all_of(hypothesis_->residues, vanishes)
                                   : std::all_of(checks_.begin(), checks_.end(),
                                                 [&](int check) { return vanishes({check}); });
    if (!holds && end - begin > 1) {
      const size_t middle = begin + (end - begin) / 2;
      return explain(begin, middle) && explain(middle, end);
    }
    if (!holds) {
      const std::vector<IndexSet> nearby = syndromes(begin);
      hypothesis_ = locator_.explain(std::span(nearby).first(8), nearby);
      if (!hypothesis_) return false;
    }
    if (hypothesis_) record_errors(begin, end);
    return true;
  }

  // Of each bit of a few bytes.
  std::vector<IndexSet> syndromes(size_t begin) {
    std::vector<IndexSet> result(8 * std::min(kNearbyBytes, positions_ - begin));
    for (int check : checks_) {
      for (size_t bit = 0; bit < result.size(); ++bit) {
        if ((difference(check)[begin + bit / 8] >> bit % 8 & 1) != 0) result[bit].insert(check);
      }
    }
    return result;
  }

  void record_errors(size_t begin, size_t end) {
    for (const Hypothesis::Error& error : hypothesis_->errors) {
      const int fragment = error.column / rows_;
      uint8_t* const mended = mend_ == nullptr ? nullptr : mend_[fragment];
      if (mended == nullptr && wrong_.contains(fragment)) continue;
      const uint8_t* const bytes = sum(error.checks, begin, end);
      if (is_zero(bytes, end - begin)) continue;
      wrong_.insert(fragment);
      if (mended == nullptr) continue;
      for_each_run(error.column, begin, end, [&](size_t position, size_t offset, size_t length) {
        uint8_t* const to = mended + tile_at_ + offset;
        xor_bytes(to, bytes + (position - begin), to, length);
      });
    }
  }

  int rows_;
  IndexSet checks_;
  Locator locator_;
  std::optional<Hypothesis> hypothesis_;
  std::vector<uint8_t> differences_;  // by check, then by position
  uint8_t sum_[kTile];
  size_t tile_at_ = 0;
  size_t positions_ = 0;
  uint8_t* const* mend_;
  IndexSet wrong_;
};

// Where the first stretch from `at` begins that fails `checks`, or `size`. The `blamed` fragments
// are made from the others instead of being read, so that the same quick kernel serves.
size_t first_doubt(const PayloadCodec& codec, const Kernel& checks, const IndexSet& available,
                   const IndexSet& blamed, const uint8_t* const* payloads, size_t at, size_t size) {
  const auto rebuild = blamed.empty() ? nullptr : codec.require(available - blamed, blamed);
  const auto scratch = std::make_unique_for_overwrite<uint8_t[]>(blamed.size() * kLongestStretch);
  uint8_t* made[kMaxFragments];
  const uint8_t* stretch[kMaxFragments];
  for (size_t most = kTile; at < size; most = std::min(2 * most, kLongestStretch)) {
    const size_t length = std::min(most, size - at);
    for (int i : available) stretch[i] = payloads[i] + at;
    uint8_t* next = scratch.get();
    for (int i : blamed) stretch[i] = made[i] = std::exchange(next, next + kLongestStretch);
    if (rebuild) rebuild->run(stretch, made, 0, length);
    if (!checks.agrees(stretch, 0, length)) break;
    at += length;
  }
  return at;
}

}  // namespace

Diagnosis check_stripe(const PayloadCodec& codec, const IndexSet& available,
                       const uint8_t* const* payloads, size_t size, uint8_t* const* mend) {
  const Code& code = codec.code();
  if (code.rows() > 1 && size % code.block_size() != 0) {
    throw Error(Fault::kInvalidArgument, "a folded code is checked in whole blocks");
  }
  const Span span(code, available);
  const IndexSet spares = available - span.members();
  if (spares.empty()) return {Verdict::kUnchecked};
  const std::shared_ptr<const Kernel> kernel = codec.require(span.members(), spares);

  size_t at = first_doubt(codec, *kernel, available, {}, payloads, 0, size);
  if (at >= size) return {Verdict::kConsistent};

  std::vector<uint8_t> scratch(spares.size() * kTilePitch);
  uint8_t* made[kMaxFragments];
  uint8_t* next = scratch.data();
  for (int i : spares) made[i] = std::exchange(next, next + kTilePitch);
  Inquiry inquiry(code, span, available, size, mend);
  while (at < size) {
    const size_t length = std::min(kTile, size - at);
    const uint8_t* stored[kMaxFragments];
    for (int i : available) stored[i] = payloads[i] + at;
    kernel->run(stored, made, 0, length);
    if (!inquiry.explain_tile(stored, made, at, length)) return {Verdict::kUnlocated};
    at += length;
    // Where the others agree among themselves, only fragments that are named already can be wrong.
    const IndexSet blamed = mend == nullptr ? inquiry.suspects() & inquiry.wrong() : IndexSet();
    at = first_doubt(codec, *kernel, available, blamed, payloads, at, size);
  }
  return {Verdict::kLocated, inquiry.wrong()};
}

}  // namespace blrc
