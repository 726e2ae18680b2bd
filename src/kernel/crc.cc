#include "kernel/crc.h"

#include <isa-l/crc.h>

#include <algorithm>
#include <cstring>

#include "kernel/tuning.h"

namespace blrc {
namespace {

// A line of zeros, but for four last bytes that leave the register as bytes with this CRC do.
constexpr CrcState state_after(uint32_t crc) {
  uint32_t bytes = ~crc;
  for (int bit = 0; bit < 32; ++bit) {
    bytes = bytes >> 31 != 0 ? (bytes ^ kCrcPolynomial) << 1 | 1 : bytes << 1;
  }
  return {{0, 0, 0, 0, 0, 0, 0, uint64_t{bytes} << 32}};
}

CrcState start(uint32_t crc) {
  constexpr CrcState kOfNothing = state_after(0);
  return crc == 0 ? kOfNothing : state_after(crc);
}

// With `size` more bytes: less than a line.
uint32_t finish(const CrcState& state, const uint8_t* bytes, size_t size) {
  uint8_t message[2 * kCacheLine];
  std::memcpy(message, state.words, kCacheLine);
  std::copy_n(bytes, size, message + kCacheLine);
  return extend_crc(~uint32_t{0}, message, kCacheLine + size);
}

}  // namespace

uint32_t extend_crc(uint32_t crc, const uint8_t* bytes, size_t size) {
  return crc32_gzip_refl(crc, bytes, size);
}

void run_with_crcs(const Kernel& kernel, const uint8_t* const* in, uint8_t* const* out,
                   size_t begin, size_t end, Stores stores, Crcs crcs_of, uint32_t* crcs) {
  const Plan& plan = kernel.plan();
  const bool of_reads = crcs_of == Crcs::kOfReads;
  const IndexSet& indexes = of_reads ? plan.reads : plan.writes;
  const uint8_t* const* const buffers = of_reads ? in : out;
  const bool has_parts = !of_reads && kernel.unit() > 1;
  if (!of_reads) stores = Stores::kCached;  // it is read back
  if ((end - begin < tuning::kWorthCrcStates && !has_parts) || plan.writes.empty() ||
      !loops_take_crcs()) {
    for (size_t from = begin; from < end; from += tuning::kCrcTile) {
      const size_t to = std::min(from + tuning::kCrcTile, end);
      kernel.run(in, out, from, to, stores);
      for (int i : indexes) crcs[i] = extend_crc(crcs[i], buffers[i] + from, to - from);
    }
    return;
  }

  CrcState states[kMaxFragments];
  Pass middle = kernel.whole_lines({in, out, begin, end}, stores);
  middle.crcs_of = crcs_of;
  middle.crcs = states;
  const IndexSet parts =
      has_parts ? IndexSet::below(kMaxFragments) - IndexSet::below(kFirstPart) : IndexSet();

  if (middle.begin != begin) {
    kernel.run({in, out, begin, begin + kCacheLine});
    for (int i : indexes) crcs[i] = extend_crc(crcs[i], buffers[i] + begin, middle.begin - begin);
  }
  for (int i : indexes | parts) states[i] = start(crcs[i]);
  kernel.run(middle);
  if (middle.end != end) kernel.run({in, out, end - kCacheLine, end});
  for (int i : indexes) crcs[i] = finish(states[i], buffers[i] + middle.end, end - middle.end);
  for (int i : parts) crcs[i] = finish(states[i], nullptr, 0);
}

}  // namespace blrc
