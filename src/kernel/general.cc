// The general kernel. It takes a slice of a few cache lines from every buffer, makes each of the
// program's sums for that slice, and goes on to the next.

#include <span>

#include "kernel/loops.h"
#include "kernel/targets.h"
#include "kernel/tuning.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/general.cc"
#include <hwy/foreach_target.h>  // must precede highway.h

#include <hwy/highway.h>

#include "kernel/block-inl.h"

HWY_BEFORE_NAMESPACE();
namespace blrc::HWY_NAMESPACE {
namespace {

constexpr size_t kSlice = tuning::slice_for(kVector);

// Hides how an address was made. GCC would otherwise keep `at` plus each offset in a register of
// its own, and spill the loops' counters.
template <class Byte>
HWY_INLINE Byte* offset(Byte* buffer, size_t at) {
  Byte* address = buffer + at;
  asm("" : "+r"(address));
  return address;
}

// Memory is quickest when it is read in long runs. A tile has as many slices as there are sources,
// and each of them brings one source's share of the next tile into the second-level cache.
template <size_t kSize>
class TilePrefetcher {
 public:
  TilePrefetcher(const Program& program, const Pass& pass, size_t begin)
      : sources_(program.sources.data(), program.has_many_streams ? program.sources.size() : 0),
        pass_(pass),
        tile_at_(begin + tile()) {}

  HWY_INLINE void begin_slice() {
    const bool more = tile_at_ < pass_.end && !sources_.empty();
    next_ = more ? pass_.in[sources_[turn_].fragment] + tile_at_ : nullptr;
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

// How far ahead each source is prefetched, since the CPU loses track of so many streams.
template <size_t kSize, size_t kRows>
constexpr size_t kAhead = kRows > 1 ? kSize* kRows : 2 * kSlice;

// What a slice's first sight of a source adds to its load.
template <size_t kSize, size_t kRows, Crcs kCrcs>
HWY_INLINE void fetch(const uint8_t* from, Fold* folds, size_t index) {
  Block<kSize, kRows>::prefetch(offset(from, kAhead<kSize, kRows>));
  if constexpr (kCrcs == Crcs::kOfReads) advance<kSize / kCacheLine>(folds[index], from);
}

// A CRC takes a folded source's rows in order, so with CRCs a slice first copies and folds each
// source from end to end. Doing that among the steps takes up to half as long again.
template <size_t kWidth>
HWY_INLINE void stage_sources(const Program& program, const Pass& pass, size_t at) {
  constexpr size_t kBlock = kFoldedRows * kRowBytes;
  for (const auto [source, copied] : program.sources) {
    const uint8_t* const from = pass.in[source * kFoldedRows] + at;
    uint8_t* const copy = copied ? pass.out[source * kFoldedRows] + at : nullptr;
    Fold& fold = pass.folds[source];
    BLRC_UNROLL
    for (size_t block = 0; block < kWidth; block += kBlock) {
      Block<kBlock>::prefetch(from + block + kWidth);
      if (copy != nullptr) Block<kBlock>(from + block).store(copy + block);
      advance<kFoldedRows>(fold, from + block);
    }
  }
}

// Does whole slices from `begin`, with kSize bytes of each row, and returns where they end. It
// clears `agrees` if a comparison fails.
template <size_t kSize, size_t kRows, Sink kSink, Crcs kCrcs>
HWY_NOINLINE size_t run_slices(const Program& program, const Pass& pass, size_t begin,
                               bool& agrees) {
  using Value = Block<kSize, kRows>;
  constexpr size_t kWidth = kSize * kRows;
  constexpr bool kStaged = kRows > 1 && kCrcs == Crcs::kOfReads;
  // Byte stores may alias anything, so whatever is not local would be loaded again after each.
  const uint8_t* const* const in = pass.in;
  uint8_t* const* const out = pass.out;
  Fold* const folds = pass.folds;
  const std::span<const Program::Step> steps = program.steps;
  const uint16_t* const terms = program.terms.data();

  const size_t end = pass.end - (pass.end - begin) % kWidth;
  TilePrefetcher<kSize> prefetcher(program, pass, begin);
  for (size_t at = begin; at < end; at += kWidth) {
    prefetcher.begin_slice();
    if constexpr (kStaged) stage_sources<kWidth>(program, pass, at);
    const uint16_t* term = terms;
    for (const Program::Step& listed : steps) {
      const Program::Step step = kStaged ? listed.with_all_cached() : listed;
      Value sum;
      for (const uint16_t* const others = term + step.copied; term != others; ++term) {
        const size_t index = *term;
        const uint8_t* const from = offset(in[index], at);
        uint8_t* const to = offset(out[index], at);
        fetch<kSize, kRows, kCrcs>(from, folds, index);
        prefetcher.step();
        const Value value(from);
        value.template store<kSink>(to);
        sum.add(value);
      }
      for (const uint16_t* const others = term + step.fetched; term != others; ++term) {
        const uint8_t* const from = offset(in[*term], at);
        sum.add(Value(from));
        fetch<kSize, kRows, kCrcs>(from, folds, *term);
        prefetcher.step();
      }
      for (const uint16_t* const others = term + step.cached; term != others; ++term) {
        sum.add(Value(offset(in[*term], at)));
      }
      for (const uint16_t* const others = term + step.made; term != others; ++term) {
        sum.add(Value(offset(out[*term], at)));
      }
      uint8_t* const to = offset(out[step.target], at);
      if constexpr (kSink == Sink::kCompare) {
        Value::prefetch(to + kAhead<kSize, kRows>);
        agrees &= is_zero(sum.difference(to));
      } else {
        sum.template store<kSink>(to);
      }
      if constexpr (kCrcs == Crcs::kOfOutput) advance<kSize / kCacheLine>(folds[step.target], to);
    }
  }
  return end;
}

// Whole slices, then whole lines, and then any bytes that are left.
template <size_t kRows, Sink kSink, Crcs kCrcs>
bool run_all(const Program& program, const Pass& pass) {
  constexpr Sink kLastSink = kSink == Sink::kStream ? Sink::kStore : kSink;
  bool agrees = true;
  size_t at = pass.begin;
  if (pass.end - at >= kSlice)
    at = run_slices<kSlice, kRows, kSink, kCrcs>(program, pass, at, agrees);
  if (kSink == Sink::kStream) hwy::FlushStream();
  if (at != pass.end)
    at = run_slices<kCacheLine, kRows, kLastSink, kCrcs>(program, pass, at, agrees);
  if (at == pass.end) return agrees;
  // Outputs are no inputs, so a last whole line may overlap what is done.
  if (pass.end >= kCacheLine + pass.begin) {
    run_slices<kCacheLine, 1, kLastSink, Crcs::kNone>(program, pass, pass.end - kCacheLine, agrees);
  } else {
    run_slices<1, 1, kLastSink, Crcs::kNone>(program, pass, at, agrees);
  }
  return agrees;
}

// Each loop takes seconds to compile, so there are only those that Kernel asks for.
template <size_t kRows, Sink kSink>
bool run_with_crcs(const Program& program, const Pass& pass) {
  if constexpr (kFolds && kSink != Sink::kCompare) {
    if (pass.crcs_of == Crcs::kOfReads) return run_all<kRows, kSink, Crcs::kOfReads>(program, pass);
  }
  if constexpr (kFolds && kRows == 1 && kSink == Sink::kStore) {
    if (pass.crcs_of == Crcs::kOfOutput) return run_all<1, kSink, Crcs::kOfOutput>(program, pass);
  }
  return run_all<kRows, kSink, Crcs::kNone>(program, pass);
}

bool run_general_on_target(const Program& program, const Pass& pass) {
  if (program.rows > 1) {
    return pass.sink == Sink::kCompare ? run_with_crcs<kFoldedRows, Sink::kCompare>(program, pass)
                                       : run_with_crcs<kFoldedRows, Sink::kStore>(program, pass);
  }
  if (pass.sink == Sink::kCompare) return run_with_crcs<1, Sink::kCompare>(program, pass);
  if (pass.sink == Sink::kStream) return run_with_crcs<1, Sink::kStream>(program, pass);
  return run_with_crcs<1, Sink::kStore>(program, pass);
}

}  // namespace
}  // namespace blrc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace blrc {

HWY_EXPORT(run_general_on_target);

bool run_general(const Program& program, const Pass& pass) {
  if (program.rows == 1) return HWY_DYNAMIC_DISPATCH(run_general_on_target)(program, pass);
  // To the loops, each row is a buffer of its own.
  const uint8_t* in[kMaxFragments];
  uint8_t* out[kMaxFragments];
  for (const auto [source, copied] : program.sources) {
    for (int row = 0; row < kFoldedRows; ++row) {
      in[source * kFoldedRows + row] = pass.in[source] + row * kRowBytes;
      if (copied) out[source * kFoldedRows + row] = pass.out[source] + row * kRowBytes;
    }
  }
  for (const Program::Step& step : program.steps) {
    out[step.target] = pass.out[step.target / kFoldedRows] + step.target % kFoldedRows * kRowBytes;
  }
  Pass by_column = pass;
  by_column.in = in;
  by_column.out = out;
  return HWY_DYNAMIC_DISPATCH(run_general_on_target)(program, by_column);
}

}  // namespace blrc
#endif
