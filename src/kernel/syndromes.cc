#include "kernel/syndromes.h"

#include <algorithm>
#include <utility>

#include "kernel/tuning.h"

namespace blrc {

SyndromeDecoder::SyndromeDecoder(Encoder encoder, Program solution, const IndexSet& lost)
    : encoder_(std::move(encoder)),
      solution_(std::move(solution)),
      lost_(lost.begin(), lost.end()) {}

std::optional<SyndromeDecoder> SyndromeDecoder::find(const Plan& plan, const Program& direct,
                                                     const Encoder& encoder) {
  const IndexSet data = IndexSet::below(encoder.k);
  const IndexSet known = plan.reads & data;
  const bool copies = !plan.copies().empty();
  if (plan.rows == 1 || !data.includes(plan.writes) || (copies && plan.copies() != known)) {
    return std::nullopt;
  }
  // The sums hold for any stripe. In one whose known data is zeros, the parities are the syndromes.
  Plan solution{plan.reads - data, plan.writes - known, plan.sums, plan.rows};
  for (Plan::Sum& sum : solution.sums) sum.terms = sum.terms - columns_of(known, plan.rows);
  Program program = compile(solution, Outputs::kReadable);

  const size_t cost = program.terms.size() + tuning::kWorthSyndromes * encoder.k;
  if (cost > direct.terms.size()) return std::nullopt;
  return SyndromeDecoder(encoder.of_only(known, copies), std::move(program), solution.writes);
}

void SyndromeDecoder::run(const Pass& pass) const {
  constexpr size_t kBlock = kFoldedRows * kRowBytes;
  // A tile for each parity, and one through which those that are read pass for their CRCs.
  alignas(kCacheLine) uint8_t scratch[tuning::kSyndromeScratch];
  const size_t tile = sizeof scratch / (encoder_.m + 1) / kBlock * kBlock;
  const auto tile_of = [&](int parity) { return scratch + (parity - encoder_.k + 1) * tile; };

  const uint8_t* in[kMaxFragments];
  uint8_t* out[kMaxFragments];
  Pass part = pass;
  part.in = in;
  part.out = out;
  part.begin = 0;
  for (size_t at = pass.begin; at < pass.end; at += tile) {
    part.end = std::min(tile, pass.end - at);
    for (const Encoder::Source& source : encoder_.sources) {
      in[source.fragment] = pass.in[source.fragment] + at;
      if (encoder_.copies) out[source.fragment] = pass.out[source.fragment] + at;
    }
    for (int j = 0; j < encoder_.m; ++j) out[encoder_.k + j] = tile_of(encoder_.k + j);
    encoder_.run(part);

    for (const Program::Source& source : solution_.sources) {
      const int parity = source.fragment;
      in[parity] = pass.in[parity] + at;
      if (pass.crcs_of == Crcs::kOfReads) {
        out[parity] = scratch;
        run_copy(parity, part);
      }
      xor_bytes(in[parity], tile_of(parity), tile_of(parity), part.end);
      in[parity] = tile_of(parity);
    }
    for (int index : lost_) out[index] = pass.out[index] + at;
    run_general(solution_, {in, out, 0, part.end});
  }
}

}  // namespace blrc
