#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "kernel/encoder.h"
#include "kernel/pass.h"
#include "kernel/program.h"

// The loops over bytes, each in a file of its own. Kernel::run chooses among the first three.
namespace blrc {

// A program that is_one_sum(), with Sink::kStore and at least a cache line. It takes no CRC but the
// sum's.
void run_one_sum(const Program& program, const Pass& pass);

// Any program, and any CRCs. The encoder, unless it is null, makes the same sums. Staging needs at
// least a block. Returns false if
// a comparison fails.
bool run_general(const Program& program, Encoder encoder, bool stages, const Pass& pass);

// Copies one buffer and takes its checksums, and makes no sum.
void run_alone(const Alone& alone, const Pass& pass);

// Adds `bytes`, XORed with `other` unless that is null, to each share's output that is not null.
void run_add(std::span<const Term> shares, const uint8_t* bytes, const uint8_t* other,
             uint8_t* const* out, size_t size);

// Reduces a CRC's state further, to its last two words. It needs loops_take_checksums().
void narrow_crc(State& state, const CrcFactors& factors);

}  // namespace blrc
