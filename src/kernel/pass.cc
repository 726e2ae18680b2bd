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

#include <hwy/cache_control.h>
#include <hwy/highway.h>

#include "kernel/fold-inl.h"

HWY_BEFORE_NAMESPACE();
namespace blrc::HWY_NAMESPACE {
namespace {

using Bytes = hn::ScalableTag<uint8_t>;
constexpr size_t kVector = hn::MaxLanes(Bytes());

// Wide enough to pay for a step's branches, and narrow enough that sixty fragments, their sources
// and the next column all fit in the first-level cache.
constexpr size_t kColumn = kVector >= 32 ? 3 * kCacheLine : 2 * kCacheLine;

// kSize bytes in registers, at first zero.
template <size_t kSize>
struct Block {
  using Tag = hn::CappedTag<uint8_t, std::min(kSize, kVector)>;
  static constexpr size_t kLanes = hn::MaxLanes(Tag());
  static constexpr size_t kCount = kSize / kLanes;

  HWY_INLINE Block() {
    BLRC_UNROLL
    for (size_t v = 0; v < kCount; ++v) vectors[v] = hn::Zero(Tag());
  }

  HWY_INLINE void add(const uint8_t* from) {
    BLRC_UNROLL
    for (size_t v = 0; v < kCount; ++v) {
      vectors[v] = hn::Xor(vectors[v], hn::LoadU(Tag(), from + v * kLanes));
    }
  }

  template <bool kStreaming>
  HWY_INLINE void add_and_copy(const uint8_t* from, uint8_t* to) {
    Block term;
    term.add(from);
    term.template store<kStreaming>(to);
    BLRC_UNROLL
    for (size_t v = 0; v < kCount; ++v) vectors[v] = hn::Xor(vectors[v], term.vectors[v]);
  }

  template <bool kStreaming>
  HWY_INLINE void store(uint8_t* to) const {
    BLRC_UNROLL
    for (size_t v = 0; v < kCount; ++v) {
      if constexpr (kStreaming) {
        hn::Stream(vectors[v], Tag(), to + v * kLanes);
      } else {
        hn::StoreU(vectors[v], Tag(), to + v * kLanes);
      }
    }
  }

  hn::Vec<Tag> vectors[kCount];
};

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

// A step's first sight of a source. The CPU's own prefetcher loses track of so many streams.
template <size_t kSize, Crcs kCrcs>
HWY_INLINE void fetch(const uint8_t* from, size_t ahead, Fold* folds, size_t index) {
  const uint8_t* const coming = offset(from, ahead);
  BLRC_UNROLL
  for (size_t line = 0; line < kSize; line += kCacheLine) hwy::Prefetch(coming + line);
  if constexpr (kCrcs == Crcs::kOfReads) advance<kSize / kCacheLine>(folds[index], from);
}

// Does whole columns of kSize bytes from `begin`, and returns where they end.
template <size_t kSize, bool kStreaming, Crcs kCrcs, size_t kStride = kSize>
HWY_NOINLINE size_t run_columns(const Program& program, const Columns& columns, size_t begin) {
  // Byte stores may alias anything, so whatever is not local would be loaded again after each.
  const uint8_t* const* const in = columns.in;
  uint8_t* const* const out = columns.out;
  Fold* const folds = columns.folds;
  const Program::Step* const first = program.steps.data();
  const Program::Step* const last = first + program.steps.size();
  const uint16_t* const terms = program.terms.data();
  const size_t ahead = kStride > kSize          ? 2 * kStride
                       : program.has_late_steps ? kColumn
                                                : 2 * kColumn;

  const size_t end = columns.end - (columns.end - begin) % kSize;
  if (begin == end) return end;
  const size_t stop = program.has_late_steps ? end + kSize : end;
  TilePrefetcher<kSize> prefetcher(program, columns, begin);
  for (size_t column = begin; column < stop; column += kStride) {
    prefetcher.begin_column();
    const uint16_t* term = terms;
    for (const Program::Step* next = first; next != last; ++next) {
      const Program::Step& step = *next;
      if (column == (step.late ? begin : end)) {
        term += step.terms();
        continue;
      }
      const size_t at = step.late ? column - kSize : column;
      Block<kSize> sum;
      for (const uint16_t* const others = term + step.copied; term != others; ++term) {
        const size_t index = *term;
        const uint8_t* const from = offset(in[index], at);
        uint8_t* const to = offset(out[index], at);
        fetch<kSize, kCrcs>(from, ahead, folds, index);
        prefetcher.step();
        sum.template add_and_copy<kStreaming>(from, to);
      }
      for (const uint16_t* const others = term + step.fetched; term != others; ++term) {
        const uint8_t* const from = offset(in[*term], at);
        sum.add(from);
        fetch<kSize, kCrcs>(from, ahead, folds, *term);
        prefetcher.step();
      }
      for (const uint16_t* const others = term + step.inputs; term != others; ++term) {
        sum.add(offset(in[*term], at));
      }
      for (const uint16_t* const others = term + step.outputs; term != others; ++term) {
        sum.add(offset(out[*term], at));
      }
      uint8_t* const to = offset(out[step.target], at);
      sum.template store<kStreaming>(to);
      if constexpr (kCrcs == Crcs::kOfOutput) advance<kSize / kCacheLine>(folds[step.target], to);
    }
  }
  return end;
}

// Returns where the whole lines end.
template <Crcs kCrcs>
size_t run_lines(const Program& program, const Columns& columns) {
  size_t at = columns.begin;
  if (kCrcs != Crcs::kOfOutput && columns.streaming) {
    at = run_columns<kColumn, kCrcs != Crcs::kOfOutput, kCrcs>(program, columns, at);
    hwy::FlushStream();
  } else {
    at = run_columns<kColumn, false, kCrcs>(program, columns, at);
  }
  return at == columns.end ? at : run_columns<kCacheLine, false, kCrcs>(program, columns, at);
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
      if (kCrcs != Crcs::kOfOutput && copies[i] != nullptr) {
        sum.template add_and_copy<false>(terms[i] + at, copies[i] + at);
      } else {
        sum.add(terms[i] + at);
      }
    }
    sum.template store<false>(out + at);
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
                    !columns.streaming;
  return fits ? kByTerms[program.terms.size() - 1](program, columns) : columns.begin;
}

void run_program_on_target(const Program& program, const Columns& all) {
  if (program.rows > 1) {
    run_columns<kRowBytes, false, Crcs::kNone, kFoldedRows * kRowBytes>(program, all, all.begin);
    return;
  }
  Columns columns = all;
  columns.begin = try_one_sum(program, all, std::make_index_sequence<13>());
  if (columns.begin == columns.end) return;
  if constexpr (kFolds) {
    if (columns.crcs_of == Crcs::kOfReads) return void(run_lines<Crcs::kOfReads>(program, columns));
    if (columns.crcs_of == Crcs::kOfOutput) {
      return void(run_lines<Crcs::kOfOutput>(program, columns));
    }
  }
  const size_t at = run_lines<Crcs::kNone>(program, columns);
  if (at == all.end) return;
  if (all.end - all.begin >= kCacheLine) {
    // Outputs are no inputs, so the last line may overlap what is done.
    run_columns<kCacheLine, false, Crcs::kNone>(program, all, all.end - kCacheLine);
  } else {
    run_columns<1, false, Crcs::kNone>(program, all, at);
  }
}

template <size_t kSize, bool kStreaming, bool kCrcs>
HWY_INLINE size_t copy_columns(const uint8_t* from, uint8_t* to, size_t at, size_t end,
                               Fold& fold) {
  for (; end - at >= kSize; at += kSize) {
    Block<kSize> block;
    block.add(from + at);
    if constexpr (kCrcs) advance<kSize / kCacheLine>(fold, from + at);
    block.template store<kStreaming>(to + at);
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
  (columns.streaming ? copy_lines<true, true> : copy_lines<false, true>)(index, columns);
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

void run_program(const Program& program, const Columns& columns) {
  HWY_DYNAMIC_DISPATCH(run_program_on_target)(program, columns);
}

void run_copy(int index, const Columns& columns) {
  if (columns.streaming || columns.crcs_of != Crcs::kNone) {
    return HWY_DYNAMIC_DISPATCH(run_copy_on_target)(index, columns);
  }
  if (columns.in[index] == columns.out[index]) return;
  std::memcpy(columns.out[index] + columns.begin, columns.in[index] + columns.begin,
              columns.end - columns.begin);
}

}  // namespace blrc
#endif
