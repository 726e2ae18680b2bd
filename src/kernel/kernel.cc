#include "kernel/kernel.h"

#include <algorithm>
#include <string>
#include <utility>

#include "code/error.h"
#include "kernel/loops.h"
#include "kernel/targets.h"
#include "kernel/tuning.h"

namespace blrc {
namespace {

#if HWY_ARCH_X86
// Highway 1.0 trusts the CPU's claim to AVX even if the system cannot save its registers.
[[maybe_unused]] const bool kAvxIsVetted = [] {
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("avx")) hwy::DisableTargets(HWY_AVX2 | (HWY_AVX2 - 1));
  return true;
}();
#endif

size_t misalignment(const uint8_t* pointer) {
  return reinterpret_cast<uintptr_t>(pointer) % kCacheLine;
}

}  // namespace

Kernel::Kernel(Plan plan)
    : plan_(std::move(plan)),
      unit_(plan_.is_plain() ? 1 : kFoldedBlock),
      copies_(plan_.copies()),
      program_(compile(plan_)),
      encoder_(find_encoder(plan_)),
      shares_(plan_) {
  // The first call of a loop chooses the target, for which a run's stack would have no room.
  loops_take_checksums();
}

// The first and last lines are done whole and overlap the middle, which is quicker than doing their
// odd bytes.
void Kernel::run(const uint8_t* const* in, uint8_t* const* out, size_t begin, size_t end,
                 const Hashes& hashes) const {
  if (begin == end || plan_.writes.empty()) return;
  Room room;
  const Pass all{in, out, begin, end, Sink::kStore, room, {}, hashes};
  if (unit_ == 1 && end - begin < tuning::kWorthAligning) return void(run(all));
  const Pass middle = whole_lines(all);
  if (middle.begin != begin) run({in, out, begin, begin + kCacheLine});
  run(middle);
  if (middle.end != end) run({in, out, end - kCacheLine, end});
}

bool Kernel::agrees(const uint8_t* const* buffers, size_t begin, size_t end) const {
  check_whole_units(begin | end);
  Room room;
  return run({buffers, const_cast<uint8_t* const*>(buffers), begin, end, Sink::kCompare, room});
}

void Kernel::update(int read, const uint8_t* before, const uint8_t* after, uint8_t* const* out,
                    size_t size) const {
  check_whole_units(size);
  run_add(shares_of(read), before, after, out, size);
}

// Payloads start 80 bytes into a fragment. The rows of a folded code lie where they do, so its
// stores cannot be aligned, and the same goes for the lines of a hash.
Pass Kernel::whole_lines(const Pass& all) const {
  check_whole_units(all.begin | all.end);
  Pass middle = all;
  if (unit_ > 1 || all.hashes.count > 0) return middle;
  if (all.end - all.begin >= tuning::kWorthAligning) {
    const uint8_t* const first = all.out[plan_.writes.first()];
    middle.begin += (kCacheLine - misalignment(first + all.begin)) % kCacheLine;
  }
  middle.end -= (all.end - middle.begin) % kCacheLine;
  return middle;
}

bool Kernel::run(const Pass& pass) const {
  if (copies_.empty() && pass.hashes.count == 0) return make_sums(pass);
  Pass rest = pass;
  encode_blocks(rest, /*copies=*/true);
  run_by_tiles(rest);
  return true;
}

// An encoder runs by itself if nothing has to come between its blocks. This moves the start of the
// pass past what it did, and returns false if a comparison fails.
bool Kernel::encode_blocks(Pass& pass, bool copies) const {
  if (encoder() == nullptr || pass.takes_checksums() || is_worth_staging(pass)) return true;
  const size_t at = std::exchange(pass.begin, pass.end - (pass.end - pass.begin) % kFoldedBlock);
  return encoder()(pass.in, at, pass, at, pass.begin - at, copies);
}

void Kernel::run_by_tiles(const Pass& pass) const {
  // If the sources are crowded, their copies may well not be.
  const bool from_copies = copies_ == plan_.reads && is_worth_staging(pass);
  const bool crcs = pass.crcs.of != Crcs::kNone;
  for (Pass tile = pass; tile.begin < pass.end; tile.begin = tile.end) {
    tile.end = std::min(tile.begin + tuning::kTile, pass.end);
    for (int i : plan_.reads) {
      const bool copied = copies_.contains(i) && pass.in[i] != pass.out[i];
      run_alone({i, pass.in[i], copied ? pass.out[i] : nullptr, crcs}, tile);
    }
    make_sums(
        {from_copies ? pass.out : pass.in, pass.out, tile.begin, tile.end, pass.sink, pass.room});
    for (const Program::Step& step : program_.steps) {
      run_alone({step.target, pass.out[step.target], nullptr, crcs && step.is_product}, tile);
    }
  }
}

bool Kernel::make_sums(const Pass& pass) const {
  if (plan_.sums.empty()) return true;
  if (program_.is_one_sum() && pass.sink == Sink::kStore && pass.end - pass.begin >= kCacheLine &&
      pass.crcs.of != Crcs::kReads) {
    run_one_sum(program_, pass);
    return true;
  }
  Pass rest = pass;
  if (!encode_blocks(rest, /*copies=*/false)) return false;
  return rest.begin == rest.end || run_general(program_, encoder(), is_worth_staging(rest), rest);
}

// Buffers are *crowded* if they lie whole pages apart, or nearly. They then push each other out of
// the first-level cache, and a source's later uses miss it.
bool Kernel::is_worth_staging(const Pass& pass) const {
  const size_t sources = program_.sources.size();
  // An encoder of the paper's codes loads each line once. A stage pays from 2.5 loads.
  const bool reloads = !(encoder_ && unit_ == 1) && 2 * program_.loads > 5 * sources;
  const bool waits_for_memory = !encoder_ && !pass.takes_checksums() &&
                                sources * (pass.end - pass.begin) > tuning::kMostStagedBytes;
  if (!reloads || waits_for_memory || pass.end - pass.begin < kFoldedBlock) return false;
  uint8_t counts[tuning::kCacheWaySize / kFoldedBlock] = {};
  const auto overfills = [&](const uint8_t* buffer) {
    const auto address = reinterpret_cast<uintptr_t>(buffer);
    return ++counts[address / kFoldedBlock % std::size(counts)] >= tuning::kCrowd;
  };
  return std::ranges::any_of(program_.sources, [&](int i) { return overfills(pass.in[i]); }) ||
         (encoder_ &&  // it stores a row at a time, and so comes back to its outputs
          std::ranges::any_of(program_.targets, [&](int i) { return overfills(pass.out[i]); }));
}

void Kernel::check_whole_units(size_t bytes) const {
  if ((bytes & (unit_ - 1)) == 0) return;
  throw Error(Fault::kInvalidArgument,
              "a folded code takes whole blocks of " + std::to_string(unit_) + " bytes");
}

}  // namespace blrc
