#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "kernel/pass.h"
#include "kernel/program.h"

// The loops over bytes, each in a file of its own. Kernel::run chooses among the first four, which
// return false if a comparison fails.
namespace blrc {

class Encoder;

// Straight-line code for one encoding, if it suits() the pass.
bool run_encoder(const Encoder& encoder, const Pass& pass);

// A program that is_one_sum(), with Sink::kStore and at least a cache line.
bool run_one_sum(const Program& program, const Pass& pass);

// Any program. With Sink::kStream, it must be one for write-only outputs.
bool run_general(const Program& program, const Pass& pass);

// Copies one source to its output.
bool run_copy(int index, const Pass& pass);

// Adds `bytes`, XORed with `other` unless that is null, to each share's output that is not null.
void run_add(std::span<const Term> shares, const uint8_t* bytes, const uint8_t* other,
             uint8_t* const* out, size_t size);

}  // namespace blrc
