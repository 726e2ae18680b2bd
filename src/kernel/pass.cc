#include "kernel/pass.h"

#include <sys/auxv.h>

#include <algorithm>
#include <cstring>
#include <iterator>
#include <span>
#include <utility>

#include "kernel/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/pass.cc"
#include <hwy/foreach_target.h>  // must precede highway.h

#include <hwy/highway.h>

#include "kernel/block-inl.h"

HWY_BEFORE_NAMESPACE();
namespace blrc::HWY_NAMESPACE {
namespace {

// Wide enough to pay for a step's branches, and narrow enough that sixty fragments, their sources
// and the next column all fit in the first-level cache.
constexpr size_t kColumn = kVector >= 32 ? 3 * kCacheLine : 2 * kCacheLine;

// Hides how an address was made. GCC would otherwise keep `at` plus each offset in a register of
// its own, and spill the loops' counters.
template <class Byte>
HWY_INLINE Byte* offset(Byte* buffer, size_t at) {
  Byte* address = buffer + at;
  asm("" : "+r"(address));
  return address;
}

// Memory is quickest when it is read in long runs. A tile has as many columns as there are sources,
// and each of them brings one source's share of the next tile into the second-level cache.
template <size_t kSize>
class TilePrefetcher {
 public:
  TilePrefetcher(const Program& program, const Columns& columns, size_t begin)
      : sources_(program.prefetched), columns_(columns), tile_at_(begin + tile()) {}

  HWY_INLINE void begin_column() {
    next_ = tile_at_ < columns_.end && !sources_.empty() ? columns_.in[sources_[turn_]] + tile_at_
                                                         : nullptr;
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

  std::span<const uint16_t> sources_;
  const Columns& columns_;
  size_t tile_at_;
  size_t turn_ = 0;
  const uint8_t* next_ = nullptr;
};

// A step's first sight of a source. The CPU's own prefetcher loses track of so many streams. The
// first row of a folded code's source stands for all four in its CRC.
template <size_t kSize, size_t kRows, Crcs kCrcs>
HWY_INLINE void fetch(const uint8_t* from, size_t ahead, Fold* folds, size_t index) {
  Block<kSize, kRows>::prefetch(offset(from, ahead));
  if constexpr (kCrcs == Crcs::kOfReads) {
    if (index % kRows == 0) advance<kSize * kRows / kCacheLine>(folds[index / kRows], from);
  }
}

// Does whole columns from `begin`, with kSize bytes of each row, and returns where they end. It
// clears `agrees` if a comparison fails.
template <size_t kSize, size_t kRows, Sink kSink, Crcs kCrcs>
HWY_NOINLINE size_t run_columns(const Program& program, const Columns& columns, size_t begin,
                                bool& agrees) {
  using Value = Block<kSize, kRows>;
  constexpr size_t kWidth = kSize * kRows;
  // Byte stores may alias anything, so whatever is not local would be loaded again after each.
  const uint8_t* const* const in = columns.in;
  uint8_t* const* const out = columns.out;
  Fold* const folds = columns.folds;
  const Program::Step* const first = program.steps.data();
  const Program::Step* const last = first + program.steps.size();
  const uint16_t* const terms = program.terms.data();
  const size_t ahead = kRows > 1 ? kWidth : program.has_late_steps ? kColumn : 2 * kColumn;

  const size_t end = columns.end - (columns.end - begin) % kWidth;
  if (begin == end) return end;
  const size_t stop = program.has_late_steps ? end + kSize : end;
  TilePrefetcher<kSize> prefetcher(program, columns, begin);
  for (size_t column = begin; column < stop; column += kWidth) {
    prefetcher.begin_column();
    const uint16_t* term = terms;
    for (const Program::Step* next = first; next != last; ++next) {
      const Program::Step& step = *next;
      if (column == (step.late ? begin : end)) {
        term += step.terms();
        continue;
      }
      const size_t at = step.late ? column - kSize : column;
      Value sum;
      for (const uint16_t* const others = term + step.copied; term != others; ++term) {
        const size_t index = *term;
        const uint8_t* const from = offset(in[index], at);
        uint8_t* const to = offset(out[index], at);
        fetch<kSize, kRows, kCrcs>(from, ahead, folds, index);
        prefetcher.step();
        const Value value(from);
        value.template store<kSink>(to);
        sum.add(value);
      }
      for (const uint16_t* const others = term + step.fetched; term != others; ++term) {
        const uint8_t* const from = offset(in[*term], at);
        sum.add(Value(from));
        fetch<kSize, kRows, kCrcs>(from, ahead, folds, *term);
        prefetcher.step();
      }
      for (const uint16_t* const others = term + step.inputs; term != others; ++term) {
        sum.add(Value(offset(in[*term], at)));
      }
      for (const uint16_t* const others = term + step.outputs; term != others; ++term) {
        sum.add(Value(offset(out[*term], at)));
      }
      uint8_t* const to = offset(out[step.target], at);
      if constexpr (kSink == Sink::kCompare) {
        Value::prefetch(to + ahead);
        agrees &= is_zero(sum.difference(to));
      } else {
        sum.template store<kSink>(to);
      }
      if constexpr (kCrcs == Crcs::kOfOutput) advance<kSize / kCacheLine>(folds[step.target], to);
    }
  }
  return end;
}

// Returns where the whole lines end.
template <size_t kRows, Sink kSink, Crcs kCrcs>
size_t run_lines(const Program& program, const Columns& columns, bool& agrees) {
  constexpr Sink kLastSink = kSink == Sink::kStream ? Sink::kStore : kSink;
  const size_t at =
      run_columns<kColumn, kRows, kSink, kCrcs>(program, columns, columns.begin, agrees);
  if (kSink == Sink::kStream) hwy::FlushStream();
  if (at == columns.end) return at;
  return run_columns<kCacheLine, kRows, kLastSink, kCrcs>(program, columns, at, agrees);
}

// Any bytes, without CRCs.
template <size_t kRows, Sink kSink>
bool run_bytes(const Program& program, const Columns& columns) {
  constexpr Sink kLastSink = kSink == Sink::kStream ? Sink::kStore : kSink;
  bool agrees = true;
  const size_t at = run_lines<kRows, kSink, Crcs::kNone>(program, columns, agrees);
  if (at == columns.end) return agrees;
  // Outputs are no inputs, so the last line may overlap what is done.
  if (at - columns.begin >= kCacheLine) {
    run_columns<kCacheLine, 1, kLastSink, Crcs::kNone>(program, columns, columns.end - kCacheLine,
                                                       agrees);
  } else {
    run_columns<1, 1, kLastSink, Crcs::kNone>(program, columns, at, agrees);
  }
  return agrees;
}

template <size_t kRows, Sink kSink>
bool run_with_crcs(const Program& program, const Columns& columns) {
  bool unused = true;
  if constexpr (kFolds) {
    if (columns.crcs_of == Crcs::kOfReads) {
      run_lines<kRows, kSink, Crcs::kOfReads>(program, columns, unused);
      return true;
    }
  }
  if constexpr (kFolds && kRows == 1 && kSink == Sink::kStore) {
    if (columns.crcs_of == Crcs::kOfOutput) {
      run_lines<1, kSink, Crcs::kOfOutput>(program, columns, unused);
      return true;
    }
  }
  return run_bytes<kRows, kSink>(program, columns);
}

// One loss. With a load instruction for each source, the CPU sees their strides and fetches ahead.
template <size_t kTerms, size_t kSize, Crcs kCrcs>
HWY_INLINE size_t sum_columns(const Program& program, const Columns& columns, size_t at) {
  const Program::Step step = program.steps[0];
  const uint8_t* terms[kTerms];
  uint8_t* copies[kTerms];
  Fold folds[kTerms];
  Fold output{};
  for (size_t i = 0; i < kTerms; ++i) {
    terms[i] = columns.in[program.terms[i]];
    copies[i] = i < step.copied ? columns.out[program.terms[i]] : nullptr;
    if constexpr (kCrcs == Crcs::kOfReads) folds[i] = columns.folds[program.terms[i]];
  }
  if constexpr (kCrcs == Crcs::kOfOutput) output = columns.folds[step.target];
  uint8_t* const out = columns.out[step.target];
  for (const size_t end = columns.end; end - at >= kSize; at += kSize) {
    Block<kSize> sum;
    BLRC_UNROLL
    for (size_t i = 0; i < kTerms; ++i) {
      if constexpr (kCrcs == Crcs::kOfReads) advance<kSize / kCacheLine>(folds[i], terms[i] + at);
      const Block<kSize> term(terms[i] + at);
      if (kCrcs != Crcs::kOfOutput && copies[i] != nullptr) term.store(copies[i] + at);
      sum.add(term);
    }
    sum.store(out + at);
    if constexpr (kCrcs == Crcs::kOfOutput) advance<kSize / kCacheLine>(output, out + at);
  }
  for (size_t i = 0; kCrcs == Crcs::kOfReads && i < kTerms; ++i) {
    columns.folds[program.terms[i]] = folds[i];
  }
  if constexpr (kCrcs == Crcs::kOfOutput) columns.folds[step.target] = output;
  return at;
}

// Returns where it stopped, which may be a line short.
template <size_t kTerms>
size_t run_one_sum(const Program& program, const Columns& columns) {
  const size_t at = columns.begin;
  if constexpr (kFolds) {
    // A fold takes longer to finish than a line does to arrive, so a lone one takes two at a time.
    if (columns.crcs_of == Crcs::kOfOutput) {
      return sum_columns<kTerms, 2 * kCacheLine, Crcs::kOfOutput>(program, columns, at);
    }
    if (columns.crcs_of == Crcs::kOfReads) {
      return sum_columns<kTerms, kCacheLine, Crcs::kOfReads>(program, columns, at);
    }
  }
  return sum_columns<kTerms, kVector, Crcs::kNone>(program, columns, at);
}

template <size_t... kCounts>
HWY_INLINE size_t try_one_sum(const Program& program, const Columns& columns,
                              std::index_sequence<kCounts...>) {
  static constexpr size_t (*kByTerms[])(const Program&,
                                        const Columns&) = {run_one_sum<kCounts + 1>...};
  const bool fits = program.steps.size() == 1 && program.terms.size() <= std::size(kByTerms) &&
                    columns.sink == Sink::kStore;
  return fits ? kByTerms[program.terms.size() - 1](program, columns) : columns.begin;
}

bool run_program_on_target(const Program& program, const Columns& all) {
  if (program.rows > 1) {
    return all.sink == Sink::kCompare ? run_bytes<kFoldedRows, Sink::kCompare>(program, all)
                                      : run_with_crcs<kFoldedRows, Sink::kStore>(program, all);
  }
  if (all.sink == Sink::kCompare) return run_bytes<1, Sink::kCompare>(program, all);
  if (all.sink == Sink::kStream) return run_with_crcs<1, Sink::kStream>(program, all);
  Columns rest = all;
  rest.begin = try_one_sum(program, all, std::make_index_sequence<13>());
  if (rest.begin == rest.end) return true;
  // A last whole line, which overlaps what is done, is quicker than its odd bytes.
  if (rest.end - rest.begin < kCacheLine && all.end - all.begin >= kCacheLine) {
    rest.begin = rest.end - kCacheLine;
  }
  return run_with_crcs<1, Sink::kStore>(program, rest);
}

template <size_t kSize, bool kStreaming, bool kCrcs>
HWY_INLINE size_t copy_columns(const uint8_t* from, uint8_t* to, size_t at, size_t end,
                               Fold& fold) {
  for (; end - at >= kSize; at += kSize) {
    const Block<kSize> block(from + at);
    if constexpr (kCrcs) advance<kSize / kCacheLine>(fold, from + at);
    block.template store<kStreaming ? Sink::kStream : Sink::kStore>(to + at);
  }
  return at;
}

template <bool kStreaming, bool kCrcs>
void copy_lines(int index, const Columns& columns) {
  const uint8_t* const from = columns.in[index];
  uint8_t* const to = columns.out[index];
  Fold fold = kCrcs ? columns.folds[index] : Fold{};
  size_t at = copy_columns<kColumn, kStreaming, kCrcs>(from, to, columns.begin, columns.end, fold);
  copy_columns<kCacheLine, kStreaming, kCrcs>(from, to, at, columns.end, fold);
  if (kCrcs) columns.folds[index] = fold;
  if (kStreaming) hwy::FlushStream();
}

void run_copy_on_target(int index, const Columns& columns) {
  if (columns.crcs_of == Crcs::kNone) return copy_lines<true, false>(index, columns);
  (columns.sink == Sink::kStream ? copy_lines<true, true> : copy_lines<false, true>)(index,
                                                                                     columns);
}

bool target_folds() { return kFolds; }

}  // namespace
}  // namespace blrc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace blrc {

HWY_EXPORT(run_program_on_target);
HWY_EXPORT(run_copy_on_target);
HWY_EXPORT(target_folds);

bool can_fold() {
#ifdef __aarch64__
  // Highway 1.0 runs its NEON target even where the CPU lacks this instruction.
  static const bool multiplies = (getauxval(AT_HWCAP) & HWCAP_PMULL) != 0;
  if (!multiplies) return false;
#endif
  return HWY_DYNAMIC_DISPATCH(target_folds)();
}

bool run_program(const Program& program, const Columns& columns) {
  return HWY_DYNAMIC_DISPATCH(run_program_on_target)(program, columns);
}

void run_copy(int index, const Columns& columns) {
  if (columns.sink == Sink::kStream || columns.crcs_of != Crcs::kNone) {
    return HWY_DYNAMIC_DISPATCH(run_copy_on_target)(index, columns);
  }
  if (columns.in[index] == columns.out[index]) return;
  std::memcpy(columns.out[index] + columns.begin, columns.in[index] + columns.begin,
              columns.end - columns.begin);
}

}  // namespace blrc
#endif
