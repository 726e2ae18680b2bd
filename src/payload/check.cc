// Makes the spare fragments again, a tile at a time, and compares. Only a tile that differs is
// looked at further.

#include "payload/check.h"

#include <algorithm>
#include <cstring>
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
// Tiles that lay a power of two apart would crowd a few cache sets.
constexpr size_t kTilePitch = kTile + kRowBytes;
// The steps that locating may take: about a tenth of a second's, and more for a longer payload.
constexpr int64_t kLeastWork = 2'000'000;
constexpr int64_t kWorkPerByte = 32;
// 64 syndromes nearly always span the columns of the 14 fragments that can be named at most.
constexpr size_t kNearbyBytes = 8;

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
        locator_(code, span, available, kLeastWork + kWorkPerByte * static_cast<int64_t>(size)),
        differences_(code.n() * kTilePitch),
        mend_(mend) {}

  const IndexSet& wrong() const { return wrong_; }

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
    for (const Plan::Sum& error : hypothesis_->errors) {
      const int fragment = error.target / rows_;
      uint8_t* const mended = mend_ == nullptr ? nullptr : mend_[fragment];
      if (mended == nullptr && wrong_.contains(fragment)) continue;
      const uint8_t* const bytes = sum(error.terms, begin, end);
      if (is_zero(bytes, end - begin)) continue;
      wrong_.insert(fragment);
      if (mended == nullptr) continue;
      for_each_run(error.target, begin, end, [&](size_t position, size_t offset, size_t length) {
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

  const auto scratch = std::make_unique_for_overwrite<uint8_t[]>((spares.size() + 1) * kTilePitch);
  uint8_t* next = scratch.get() + -reinterpret_cast<uintptr_t>(scratch.get()) % kRowBytes;
  uint8_t* made[kMaxFragments];
  for (int i : spares) made[i] = std::exchange(next, next + kTilePitch);

  std::optional<Inquiry> inquiry;
  const uint8_t* stored[kMaxFragments];
  for (size_t at = 0; at < size; at += kTile) {
    const size_t length = std::min(kTile, size - at);
    for (int i : available) stored[i] = payloads[i] + at;
    kernel->run(stored, made, 0, length);
    const auto agrees = [&](int i) { return std::memcmp(stored[i], made[i], length) == 0; };
    if (std::all_of(spares.begin(), spares.end(), agrees)) continue;
    if (!inquiry) inquiry.emplace(code, span, available, size, mend);
    if (!inquiry->explain_tile(stored, made, at, length)) return {Verdict::kUnlocated};
  }
  return inquiry ? Diagnosis{Verdict::kLocated, inquiry->wrong()} : Diagnosis{Verdict::kConsistent};
}

}  // namespace blrc
