// The general kernel. It takes a slice of a few cache lines from every source, makes each of the
// program's sums for that slice, and goes on to the next.
//
// A product follows Horner's rule: add the terms of the highest power, double, add those of the
// next, and so on. So a term costs the same whatever its coefficient. The branches repeat with
// every slice, and are predicted.
//
// The slices of crowded sources are first copied side by side, to a *stage* on the stack.

#include <algorithm>
#include <span>

#include "kernel/block-inl.h"
#include "kernel/encoder.h"
#include "kernel/program.h"
#include "kernel/tuning.h"

HWY_BEFORE_NAMESPACE();
namespace blrc::HWY_NAMESPACE {
namespace {

// Looking up each term's buffer would take a third longer. So terms are *direct* as far as there is
// room: they are offsets in the stage, or else are turned into addresses at the start.
class General {
 public:
  General(const Program& program, Encoder encoder, bool stages, const Pass& pass)
      : program_(program), encoder_(encoder), pass_(pass) {
    if (stages) {
      stage_ = reinterpret_cast<uint8_t*>(pass.room.data());
      direct_ = pass.room.size_bytes() / kFoldedBlock * kFoldedBlock;
      staged_ = std::min(direct_ / kFoldedBlock, program.sources.size());
      if (staged_ < program.sources.size()) encoder_ = nullptr;
      for (size_t i = 0; encoder_ != nullptr && i < staged_; ++i) {
        staged_sources_[i] = stage_ + i * kFoldedBlock;
      }
    } else if (encoder == nullptr &&
               program.terms.size() * sizeof(size_t) <= pass.room.size_bytes()) {
      auto* const addresses = reinterpret_cast<size_t*>(pass.room.data());
      std::ranges::transform(program.terms, addresses, [&](size_t term) {
        return term == kEnd ? term : reinterpret_cast<size_t>(buffer_of(term));
      });
      terms_ = addresses;
      direct_ = kEnd;
    }
  }

  // Whole blocks, then whole lines, and then any bytes that are left.
  bool run() {
    const size_t at = slices<kCacheLine>(slices<kFoldedBlock>(pass_.begin));
    if (at == pass_.end) return agrees_;
    // Outputs are no inputs, so a last whole line may overlap what is done.
    if (pass_.end - pass_.begin >= kCacheLine) {
      slices<kCacheLine>(pass_.end - kCacheLine);
    } else {
      slices<1>(at);
    }
    return agrees_;
  }

 private:
  // Does whole slices from `at`, and returns where they end.
  template <size_t kSize>
  HWY_NOINLINE size_t slices(size_t at) {
    const std::span<const uint8_t> sources = program_.sources;
    const unsigned crc = pass_.crcs.of == Crcs::kReads ? crc_tasks() : 0;
    const bool all_direct = direct_ >= program_.places() * kFoldedBlock;
    // Nothing has to come between these blocks.
    if (kSize == kFoldedBlock && direct_ == kEnd && pass_.crcs.of == Crcs::kNone) {
      const size_t end = pass_.end - (pass_.end - at) % kSize;
      make_sums<kFoldedBlock, true>(at, end);
      return end;
    }
    for (; pass_.end - at >= kSize; at += kSize) {
      if constexpr (kSize >= kCacheLine) {
        take_in<kSize>(crc | kCopy, sources.first(staged_), pass_.in, at);
        take_in<kSize>(crc, sources.subspan(staged_), pass_.in, at);
      }
      if (kSize == kFoldedBlock && encoder_ != nullptr) {
        agrees_ &= stage_ != nullptr ? encoder_(staged_sources_, 0, pass_, at, kSize, false)
                                     : encoder_(pass_.in, at, pass_, at, kSize, false);
      } else if (kSize == kFoldedBlock && all_direct) {
        make_sums<kFoldedBlock, true>(at, at + kSize);
      } else {
        make_sums<kSize, false>(at, at + kSize);
      }
      if constexpr (kSize >= kCacheLine) {
        if (pass_.crcs.of == Crcs::kNone) continue;
        take_in<kSize>(crc_tasks(), crc != 0 ? program_.products : program_.targets, pass_.out, at);
      }
    }
    return at;
  }

  template <size_t kSize>
  HWY_INLINE void take_in(unsigned tasks, std::span<const uint8_t> fragments,
                          const uint8_t* const* buffers, size_t at) {
    if (tasks == 0 || fragments.empty()) return;
    run_tasks(tasks, Across<kSize>{fragments, buffers, stage_, pass_, at});
  }

  HWY_INLINE const uint8_t* buffer_of(size_t term) const {
    const bool is_source = term / kFoldedBlock < program_.sources.size();
    return (is_source ? pass_.in : pass_.out)[program_.fragment_of(term)];
  }

  // Adds the terms up to the next kEnd, and passes that.
  template <bool kAllDirect, size_t kSize>
  HWY_INLINE void add_terms(Block<kSize>& sum, const size_t*& terms, size_t base, size_t at) const {
    for (size_t term = 0; (term = *terms++) != kEnd;) {
      // NOLINTNEXTLINE(performance-no-int-to-ptr): one of the two is an address
      sum.add(kAllDirect || term < direct_ ? offset(reinterpret_cast<const uint8_t*>(term), base)
                                           : offset(buffer_of(term), at));
    }
  }

  // Prefetches the next few sources. All at once would stall the sums.
  template <size_t kSize>
  HWY_INLINE void prefetch_some(std::span<const uint8_t>& left, size_t at) const {
    const size_t count = std::min(program_.sources_per_prefetch, left.size());
    for (const uint8_t i : left.first(count)) {
      Block<kSize>::prefetch(offset(pass_.in[i], at + tuning::kAhead));
    }
    left = left.subspan(count);
  }

  template <size_t kSize, bool kAllDirect>
  HWY_NOINLINE void make_sums(size_t at, size_t end) {
    for (; at < end; at += kSize) make_slice<kSize, kAllDirect>(at);
  }

  template <size_t kSize, bool kAllDirect>
  HWY_INLINE void make_slice(size_t at) {
    const size_t base = stage_ != nullptr ? reinterpret_cast<size_t>(stage_) : at;
    const size_t* terms = terms_;
    std::span<const uint8_t> unfetched = program_.sources;
    unfetched = unfetched.subspan(pass_.crcs.of == Crcs::kReads ? unfetched.size() : staged_);
    for (const Program::Step& step : program_.steps) {
      Block<kSize> sum;
      if constexpr (kSize == kFoldedBlock) {
        if (step.is_product) {
          // Unrolled, a doubling moves no registers.
          BLRC_UNROLL
          for (int power = kPowers - 1; power > 0; --power) {
            add_terms<kAllDirect>(sum, terms, base, at);
            sum.double_rows();
            if (power % tuning::kPowersPerPrefetch == 0) prefetch_some<kSize>(unfetched, at);
          }
        }
      }
      add_terms<kAllDirect>(sum, terms, base, at);
      prefetch_some<kSize>(unfetched, at);
      uint8_t* const to = offset(pass_.out[step.target], at);
      if (stage_ != nullptr && step.place < direct_) sum.store(offset(stage_, step.place));
      if (pass_.sink == Sink::kCompare) {
        agrees_ &= is_zero(sum.difference(to));
      } else {
        sum.store(to);
      }
      Block<kSize>::prefetch(to + tuning::kAhead);
    }
  }

  const Program& program_;
  Encoder encoder_;
  const Pass& pass_;
  uint8_t* stage_ = nullptr;
  size_t staged_ = 0;  // sources
  const uint8_t* staged_sources_[tuning::kRoom / kFoldedBlock];
  const size_t* terms_ = program_.terms.data();
  size_t direct_ = 0;  // the terms below this are direct
  bool agrees_ = true;
};

inline bool run_general_on_target(const Program& program, Encoder encoder, bool stages,
                                  const Pass& pass) {
  return General(program, encoder, stages, pass).run();
}

}  // namespace
}  // namespace blrc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
