// A loop's first sight of some bytes. While they are in registers, it copies them and takes their
// checksums.

#include <span>

#include "kernel/block-inl.h"
#include "kernel/checksums-inl.h"
#include "kernel/pass.h"
#include "kernel/tuning.h"

HWY_BEFORE_NAMESPACE();
namespace blrc::HWY_NAMESPACE {
namespace {

enum Task : unsigned { kCopy = 1, kHash = 2, kCrc = 4, kWideCrc = 8 };

inline unsigned crc_tasks() { return multiplies_whole_vectors() ? kCrc | kWideCrc : kCrc; }

// Each set of tasks has code of its own. This calls Loop::run<tasks>.
template <class Loop, unsigned kChosen = 0, unsigned kNext = kCopy>
HWY_INLINE void run_tasks(unsigned tasks, const Loop& loop) {
  if constexpr (kNext > kWideCrc) {
    loop.template run<kChosen>();
  } else {
    constexpr bool kCanBe = kNext == kWideCrc ? HWY_TARGET == HWY_AVX2 && (kChosen & kCrc) != 0
                                              : kNext == kCopy || kTakesChecksums;
    if constexpr (kCanBe && (Loop::kTasks & kNext) != 0) {
      if ((tasks & kNext) != 0) return run_tasks<Loop, kChosen | kNext, 2 * kNext>(tasks, loop);
    }
    run_tasks<Loop, kChosen, 2 * kNext>(tasks, loop);
  }
}

// A loop holds this in registers, where byte stores cannot alias it.
template <unsigned kTasks>
struct Intake {
  HWY_INLINE explicit Intake(const Pass& pass)
      : factors((kTasks & kCrc) != 0 ? *pass.crcs.factors : CrcFactors{}),
        secret(pass.hashes.secret) {}

  // One vector after another goes through all the tasks. The CRC's multiplications take so long
  // that the others then cost next to nothing.
  template <size_t kSize>
  HWY_INLINE void take(const uint8_t* from, uint8_t* copy, State* crc_state,
                       State* hash_state = nullptr, size_t at = 0) const {
    using Value = Block<kSize>;
    constexpr size_t kColumns = kCacheLine / Value::kWidth;
    BLRC_UNROLL
    for (size_t column = 0; column < kColumns; ++column) {
      const size_t first = column * Value::kWidth;
      CrcColumn<(kTasks & kCrc) != 0, (kTasks & kWideCrc) != 0> crc(crc_state, first, factors,
                                                                    kSize / kCacheLine);
      HashColumn<(kTasks & kHash) != 0> hash(hash_state, first, secret, at);
      BLRC_UNROLL
      for (size_t v = column; v < Value::kCount; v += kColumns) {
        const auto vector = hn::LoadU(typename Value::Tag(), Value::lanes(from, v));
        if constexpr ((kTasks & kCopy) != 0) {
          hn::StoreU(vector, typename Value::Tag(), Value::lanes(copy, v));
        }
        crc.add(vector);
        hash.add(vector);
      }
      hash.store();
    }
  }

  CrcFactors factors;
  const uint8_t* secret;
};

// Along one buffer.
struct Along {
  static constexpr unsigned kTasks = kCopy | kHash | kCrc | kWideCrc;

  template <unsigned kChosen>
  HWY_NOINLINE void run() const {
    const Intake<kChosen> intake(pass);
    const Alone buffer = alone;
    State crc = (kChosen & kCrc) != 0 ? pass.crcs.states[buffer.fragment] : State{};
    State hash = (kChosen & kHash) != 0 ? pass.hashes.states[buffer.fragment] : State{};
    // Without a copy, its address is only a number.
    auto* const copy = (kChosen & kCopy) != 0 ? buffer.copy : const_cast<uint8_t*>(buffer.from);
    size_t at = pass.begin;
    for (const size_t end = pass.end; end - at >= kFoldedBlock; at += kFoldedBlock) {
      intake.template take<kFoldedBlock>(offset(buffer.from, at), offset(copy, at), &crc, &hash,
                                         at);
    }
    for (; at < pass.end; at += kCacheLine) {
      intake.template take<kCacheLine>(buffer.from + at, copy + at, &crc, &hash, at);
    }
    if ((kChosen & kCrc) != 0) pass.crcs.states[buffer.fragment] = crc;
    if ((kChosen & kHash) != 0) pass.hashes.states[buffer.fragment] = hash;
  }

  const Alone& alone;
  const Pass& pass;
};

// Across one slice of each of some buffers. Their copies lie a block apart.
template <size_t kSize>
struct Across {
  static constexpr unsigned kTasks = kCopy | kCrc | kWideCrc;

  template <unsigned kChosen>
  HWY_INLINE void run() const {
    const Intake<kChosen> intake(pass);
    State* const states = pass.crcs.states;
    for (size_t place = 0; place < fragments.size(); ++place) {
      const uint8_t* const from = offset(buffers[fragments[place]], at);
      intake.template take<kSize>(
          from, (kChosen & kCopy) != 0 ? offset(copies, place * kFoldedBlock) : nullptr,
          (kChosen & kCrc) != 0 ? states + fragments[place] : nullptr);
      Block<kSize>::prefetch(from + tuning::kAhead);
    }
  }

  std::span<const uint8_t> fragments;
  const uint8_t* const* buffers;
  uint8_t* copies;
  const Pass& pass;
  size_t at;
};

inline void run_alone_on_target(const Alone& alone, const Pass& pass) {
  run_tasks((alone.copy != nullptr ? kCopy : 0U) | (alone.takes_crc ? crc_tasks() : 0U) |
                (alone.fragment < pass.hashes.count ? kHash : 0U),
            Along{alone, pass});
}

}  // namespace
}  // namespace blrc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
