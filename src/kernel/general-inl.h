// The general kernel. It takes a slice of a few cache lines from every source, makes each of the
// program's sums for that slice, and goes on to the next.
//
// A sum follows Horner's rule: add the terms of the highest power, double, add those of the next,
// and so on. So a term costs the same whatever its coefficient. The branches repeat with every
// slice, and are predicted.

#include <algorithm>
#include <span>

#include "kernel/block-inl.h"
#include "kernel/program.h"
#include "kernel/tuning.h"

HWY_BEFORE_NAMESPACE();
namespace blrc::HWY_NAMESPACE {
namespace {

inline constexpr size_t kSlice = tuning::slice_for(kVector);

// Memory is quickest when it is read in long runs. A tile has as many slices as there are sources,
// and each of them brings one source's share of the next tile into the second-level cache. That
// saves up to a third on cold data where the sources are copied too, and otherwise costs a tenth.
template <size_t kSize>
class TilePrefetcher {
 public:
  TilePrefetcher(const Program& program, const Pass& pass, size_t begin)
      : sources_(program.sources),
        pass_(pass),
        tile_at_(sources_.size() > tuning::kFewSources ? begin + tile() : pass.end) {}

  HWY_INLINE void begin_slice() {
    next_ = tile_at_ < pass_.end ? pass_.in[sources_[turn_].fragment] + tile_at_ : nullptr;
    if (++turn_ < sources_.size()) return;
    turn_ = 0;
    tile_at_ += tile();
  }

  // Once for each source.
  HWY_INLINE void step() {
    if (next_ == nullptr) return;
    BLRC_UNROLL
    for (size_t line = 0; line < kSize; line += kCacheLine) __builtin_prefetch(next_ + line, 0, 2);
    next_ += kSize;
  }

 private:
  size_t tile() const { return sources_.size() * kSize; }

  std::span<const Program::Source> sources_;
  const Pass& pass_;
  size_t tile_at_;
  size_t turn_ = 0;
  const uint8_t* next_ = nullptr;
};

// A pass in slices of kSize bytes. With kTakesIn, sources are also copied or have their CRCs taken.
// It keeps what it needs in itself, since byte stores might alias anything else.
template <size_t kSize, bool kTakesIn>
struct Slices {
  using Value = Block<kSize>;

  // Does whole slices from `begin`, and returns where they end. It clears `agrees` if a comparison
  // fails.
  HWY_NOINLINE static size_t run(const Program& program, const Pass& pass, size_t begin,
                                 bool& agrees) {
    const uint8_t* buffers[kMaxFragments];
    uint8_t* copies[kTakesIn ? kMaxFragments : 1];
    alignas(kCacheLine) uint8_t parts[kFoldedRows * kSize];
    for (const auto [i, copied] : program.sources) {
      buffers[i] = pass.in[i];
      if constexpr (kTakesIn) copies[i] = copied ? pass.out[i] : nullptr;
    }
    const bool has_parts = pass.crcs_of == Crcs::kOfOutput && program.sums > 1;
    const std::span<const Term> terms = program.terms;
    Slices slices{pass, buffers, copies, {program, pass, begin}, begin};
    for (; slices.pass_.end - slices.at_ >= kSize; slices.at_ += kSize) {
      if constexpr (kTakesIn) slices.prefetcher_.begin_slice();
      for (const Term* term = terms.data(); term != terms.data() + terms.size(); ++term) {
        Value sum;
        slices.add_up(sum, term);
        const int target = term->fragment;
        uint8_t* const to = has_parts && target >= kFirstPart
                                ? parts + (target - kFirstPart) * kSize
                                : offset(slices.pass_.out[target], slices.at_);
        if (!slices.put(sum, target, to)) agrees = false;
      }
    }
    return slices.at_;
  }

  // A line more, since an unaligned slice reaches into it.
  static constexpr size_t kAhead = std::max(kSize, kFoldedBlock) + kCacheLine;

  // Leaves `term` at the sum's target.
  HWY_INLINE void add_up(Value& sum, const Term*& term) {
    if constexpr (kSize >= kFoldedBlock && kTakesIn) {
      // An empty sum begins with its target.
      for (int power = term->power % kPowers; power > 0; --power) {
        add_terms(sum, term, power);
        sum.double_rows();
      }
    } else if constexpr (kSize >= kFoldedBlock) {
      if (term->power > 0) {
        // Unrolled, a doubling moves no registers. That saves a tenth in the cache.
        BLRC_UNROLL
        for (int power = kPowers - 1; power > 0; --power) {
          add_terms(sum, term, power);
          sum.double_rows();
        }
      }
    }
    add_terms(sum, term, 0);
  }

  HWY_INLINE void add_terms(Value& sum, const Term*& term, int power) {
    for (; kTakesIn && term->power == power && term->fetches; ++term) {
      const int i = term->fragment;
      const uint8_t* const from = offset(buffers_[i], at_);
      take_in<(kVector == kCacheLine || kSize < kFoldedBlock)>(
          from, sum, copies_[i] == nullptr ? nullptr : offset(copies_[i], at_), pass_.sink,
          pass_.crcs_of == Crcs::kOfReads ? pass_.crcs + i : nullptr);
      Value::prefetch(from + kAhead);
      prefetcher_.step();
    }
    for (; term->power == power; ++term) {
      const uint8_t* const from = offset(buffers_[term->fragment], at_);
      sum.add(from);
      if (!kTakesIn && term->fetches) Value::prefetch(from + kAhead);
    }
  }

  HWY_INLINE bool put(const Value& sum, int target, uint8_t* to) {
    buffers_[target] = to - at_;
    if (pass_.sink != Sink::kStream) Value::prefetch(to + kAhead);
    if (pass_.sink == Sink::kCompare) return is_zero(sum.difference(to));
    pass_.sink == Sink::kStream ? sum.template store<Sink::kStream>(to) : sum.store(to);
    if (pass_.crcs_of == Crcs::kOfOutput) advance<Value::kLines>(pass_.crcs[target], to);
    return true;
  }

  Pass pass_;
  const uint8_t** buffers_;  // of the sources, and of the sums so far
  uint8_t* const* copies_;
  TilePrefetcher<kSize> prefetcher_;
  size_t at_;
};

template <size_t kSize>
size_t run_slices(const Program& program, const Pass& pass, size_t at, bool& agrees) {
  if (pass.end - at < kSize) return at;
  // A second loop is not worth its size for the last bytes, or without vectors.
  if constexpr (kSize == kSlice && kVector > 1) {
    if (!program.copies && pass.crcs_of != Crcs::kOfReads) {
      return Slices<kSize, false>::run(program, pass, at, agrees);
    }
  }
  return Slices<kSize, true>::run(program, pass, at, agrees);
}

// Whole slices, then whole blocks, then whole lines, and then any bytes that are left.
inline bool run_general_on_target(const Program& program, const Pass& pass) {
  bool agrees = true;
  size_t at = pass.begin;
  // AVX2's registers hold three lines beside their sum, which saves a tenth in copying them.
  if constexpr (kVector == 32) {
    if (program.copies && program.is_plain)
      at = run_slices<3 * kCacheLine>(program, pass, at, agrees);
  }
  at = run_slices<kSlice>(program, pass, at, agrees);
  at = run_slices<kFoldedBlock>(program, pass, at, agrees);
  at = run_slices<kCacheLine>(program, pass, at, agrees);
  if (pass.sink == Sink::kStream) hwy::FlushStream();
  if (at == pass.end) return agrees;
  // Outputs are no inputs, so a last whole line may overlap what is done.
  if (pass.end - pass.begin >= kCacheLine) {
    run_slices<kCacheLine>(program, pass, pass.end - kCacheLine, agrees);
  } else {
    run_slices<1>(program, pass, at, agrees);
  }
  return agrees;
}

}  // namespace
}  // namespace blrc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
