// Compares the spare fragments with what they should be. Only where they differ does it make them
// again, a tile at a time, and look for the cause.

#include "payload/check.h"

#include <algorithm>
#include <limits>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "code/error.h"
#include "code/span.h"
#include "payload/differences.h"
#include "plan/locate.h"

namespace blrc {
namespace {

constexpr size_t kTile = Differences::kTile;
// A comparison answers for a stretch at once, which doubles up to this while all is well.
constexpr size_t kLongestStretch = 16 * kTile;
// The steps that locating may take at a high distance: a tenth of a second's, and more for each
// byte.
constexpr int64_t kLeastWork = 8'000'000;
constexpr int64_t kWorkPerByte = 128;
// 64 syndromes nearly always span the columns of the 14 fragments that can be named at most.
constexpr size_t kNearbyBytes = 8;

int64_t work_for(const Code& code, size_t size) {
  if (code.shape().d <= kAlwaysLocatedUpTo) return std::numeric_limits<int64_t>::max();
  return kLeastWork + kWorkPerByte * static_cast<int64_t>(size);
}

// Explains the tiles in which the spares differ from what they should be.
class Inquiry {
 public:
  Inquiry(const PayloadCodec& codec, const Span& span, const IndexSet& available, size_t size,
          uint8_t* const* mend)
      : rows_(codec.code().rows()),
        tile_(codec, span, available),
        locator_(codec.code(), span, available, work_for(codec.code(), size)),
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

  bool explain_tile(const uint8_t* const* payloads, size_t at, size_t size) {
    tile_at_ = at;
    tile_.take(payloads, at, size);
    return explain(0, tile_.positions());
  }

 private:
  // Valid until the next call.
  const uint8_t* sum(const IndexSet& checks, size_t begin, size_t end) {
    const uint8_t* so_far = tile_[checks.first()] + begin;
    for (int check : checks - IndexSet{checks.first()}) {
      xor_bytes(so_far, tile_[check] + begin, sum_, end - begin);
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
                                   : std::all_of(tile_.checks().begin(), tile_.checks().end(),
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
    std::vector<IndexSet> result(8 * std::min(kNearbyBytes, tile_.positions() - begin));
    for (size_t bit = 0; bit < result.size(); ++bit) result[bit] = tile_.syndrome(8 * begin + bit);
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
      tile_.for_each_run(error.column, begin, end,
                         [&](size_t position, size_t offset, size_t length) {
                           uint8_t* const to = mended + tile_at_ + offset;
                           xor_bytes(to, bytes + (position - begin), to, length);
                         });
    }
  }

  int rows_;
  Differences tile_;
  Locator locator_;
  std::optional<Hypothesis> hypothesis_;
  uint8_t sum_[kTile];
  size_t tile_at_ = 0;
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

bool is_consistent(const PayloadCodec& codec, const IndexSet& available,
                   const uint8_t* const* payloads, size_t size) {
  const IndexSet members = Span(codec.code(), available).members();
  return members == available ||
         codec.require(members, available - members)->agrees(payloads, 0, size);
}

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

  Inquiry inquiry(codec, span, available, size, mend);
  while (at < size) {
    if (!inquiry.explain_tile(payloads, at, size)) return {Verdict::kUnlocated};
    at += kTile;
    // Where the others agree among themselves, only fragments that are named already can be wrong.
    const IndexSet blamed = mend == nullptr ? inquiry.suspects() & inquiry.wrong() : IndexSet();
    at = first_doubt(codec, *kernel, available, blamed, payloads, at, size);
  }
  return {Verdict::kLocated, inquiry.wrong()};
}

}  // namespace blrc
