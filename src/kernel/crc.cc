#include "kernel/crc.h"

#include <algorithm>
#include <cstring>
#include <span>
#include <utility>

#include "kernel/loops.h"

namespace blrc {

// Works on *remainders*, which are CRCs without their inversions. Those are linear, and leading
// zeros do not change them. Bits are in reverse, so that the highest is x^0.
class Crc {
 public:
  constexpr explicit Crc(uint32_t polynomial) : polynomial_(polynomial) {
    for (uint32_t byte = 0; byte < 256; ++byte) {
      uint32_t rest = byte;
      for (auto& table : tables_) table[byte] = rest = times_x(rest, 8);
    }
    uint32_t power = times_x(kOne, 8);
    for (uint32_t& entry : powers_) {
      entry = power;
      power = multiply(power, power);
    }
    for (size_t bits = 0; auto& pair : factors.by_sixteens) {
      bits += 128;
      // A product of reversed factors comes out a bit short.
      pair[0] = uint64_t{times_x(kOne, bits + 32)} << 1;
      pair[1] = uint64_t{times_x(kOne, bits - 32)} << 1;
    }
  }

  // What the inversions add to a remainder: the CRC of as many zeros.
  uint32_t of_zeros(size_t size) const {
    uint32_t rest = ~uint32_t{0};
    for (int bit : IndexSet::from_bits(size)) rest = multiply(rest, powers_[bit]);
    return ~rest;
  }

  uint32_t extend(uint32_t rest, const void* bytes, size_t size) const {
    const auto* next = static_cast<const uint8_t*>(bytes);
    for (uint64_t word = 0; size >= sizeof word; size -= sizeof word, next += sizeof word) {
      std::memcpy(&word, next, sizeof word);
      word ^= std::exchange(rest, 0);
      for (int byte = 0; byte < 8; ++byte) rest ^= tables_[7 - byte][word >> 8 * byte & 0xff];
    }
    for (; size > 0; --size) rest = rest >> 8 ^ tables_[0][(rest ^ *next++) & 0xff];
    return rest;
  }

  // Of a buffer whose bytes up to `at` are in the state.
  uint32_t finish(State& state, const uint8_t* buffer, size_t at, size_t size) const {
    if (at > 0) narrow_crc(state, factors);
    return extend(extend(0, state.words + 6, 16), buffer + at, size - at);
  }

  // In a pass of its own.
  uint32_t remainder(const uint8_t* buffer, size_t size) const {
    const size_t whole = loops_take_checksums() ? size - size % kCacheLine : 0;
    State state{};
    const Crcs crcs{Crcs::kReads, &factors, &state};
    run_alone({0, buffer, nullptr, whole > 0},
              {nullptr, nullptr, 0, whole, Sink::kStore, {}, crcs});
    return finish(state, buffer, whole, size);
  }

  CrcFactors factors{};

 private:
  static constexpr uint32_t kOne = uint32_t{1} << 31;

  constexpr uint32_t times_x(uint32_t rest, size_t times) const {
    for (; times > 0; --times) rest = rest >> 1 ^ (rest & 1) * polynomial_;
    return rest;
  }

  constexpr uint32_t multiply(uint32_t a, uint32_t b) const {
    uint32_t product = 0;
    for (; b != 0; b <<= 1, a = times_x(a, 1)) product ^= (b >> 31) * a;
    return product;
  }

  uint32_t polynomial_;
  uint32_t tables_[8][256]{};  // of a byte that 0 to 7 zeros follow
  uint32_t powers_[64]{};      // x^8, x^16, x^32 and so on
};

constexpr Crc kCrc32(0xedb88320);
constexpr Crc kCrc32c(0x82f63b78);

namespace {

// Runs the kernel, and gives the CRCs of the buffers that `of` names.
void take_crcs(const Kernel& kernel, const Pass& all, const Crc& crc, Crcs::Of of, uint32_t zeros,
               uint32_t* crcs) {
  const Plan& plan = kernel.plan();
  if (plan.writes.empty()) return;
  IndexSet taken = of == Crcs::kSums ? plan.writes : plan.reads;
  for (int product : kernel.program().products) taken.insert(product);
  const auto buffer = [&](int i) { return plan.reads.contains(i) ? all.in[i] : all.out[i]; };
  Room room;
  size_t states = 0;
  for (int i : taken) states = i + 1;
  Pass middle = kernel.whole_lines(all);
  if (middle.end == 0 || states > std::size(room) || !loops_take_checksums()) {
    kernel.run(all);
    for (int i : taken) crcs[i] = crc.remainder(buffer(i), all.end) ^ zeros;
    return;
  }
  middle.room = std::span(room).subspan(states);
  middle.crcs = {of, &crc.factors, room};
  if (middle.begin != 0) kernel.run({all.in, all.out, 0, kCacheLine});
  for (int i : taken) {
    room[i] = {};
    std::copy_n(buffer(i), middle.begin, reinterpret_cast<uint8_t*>(room + i + 1) - middle.begin);
  }
  kernel.run(middle);
  if (middle.end != all.end) kernel.run({all.in, all.out, all.end - kCacheLine, all.end});
  for (int i : taken) crcs[i] = crc.finish(room[i], buffer(i), middle.end, all.end) ^ zeros;
}

// The CRC of a plain sum follows from those of its terms.
void add_up_crcs(const Program& program, uint32_t zeros, uint32_t* crcs) {
  auto term = program.terms.begin();
  for (const Program::Step& step : program.steps) {
    uint32_t sum = zeros;
    for (int lists = step.is_product ? kPowers : 1; lists > 0; ++term) {
      if (*term == kEnd) {
        --lists;
      } else if (!step.is_product) {
        sum ^= crcs[program.fragment_of(*term)] ^ zeros;
      }
    }
    if (!step.is_product) crcs[step.target] = sum;
  }
}

}  // namespace

uint32_t crc_of(const Crc& crc, const uint8_t* bytes, size_t size) {
  return crc.remainder(bytes, size) ^ crc.of_zeros(size);
}

void run_with_crcs(const Kernel& kernel, const uint8_t* const* in, uint8_t* const* out, size_t size,
                   const Crc& crc, uint32_t* crcs, const Hashes& hashes) {
  const uint32_t zeros = crc.of_zeros(size);
  take_crcs(kernel, {in, out, 0, size, Sink::kStore, {}, {}, hashes}, crc, Crcs::kReads, zeros,
            crcs);
  add_up_crcs(kernel.program(), zeros, crcs);
}

bool run_checked(const Kernel& kernel, const uint8_t* const* in, uint8_t* const* out, size_t size,
                 const Crc& crc, const uint32_t* expected, uint32_t* crcs) {
  const Plan& plan = kernel.plan();
  if (kernel.unit() > 1 || !plan.copies().empty()) {
    run_with_crcs(kernel, in, out, size, crc, crcs);
    return std::all_of(plan.reads.begin(), plan.reads.end(),
                       [&](int i) { return crcs[i] == expected[i]; });
  }
  // The CRC of a plain sum vouches for all its terms.
  const uint32_t zeros = crc.of_zeros(size);
  take_crcs(kernel, {in, out, 0, size}, crc, Crcs::kSums, zeros, crcs);
  return std::ranges::all_of(plan.sums, [&](const Sum& sum) {
    uint32_t rest = 0;
    for (int i : sum.terms()) rest ^= expected[i] ^ zeros;
    return crcs[sum.target] == (rest ^ zeros);
  });
}

}  // namespace blrc
