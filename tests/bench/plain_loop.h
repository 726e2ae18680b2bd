#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace blrc::bench {

// A yardstick for what the memory allows. It XORs the sources into one sum, 256 bytes at a time,
// and stores that to each output, or with `adds` XORs it in.
void plain_loop(std::span<uint8_t* const> sources, std::span<uint8_t* const> outputs, size_t size,
                bool adds);

}  // namespace blrc::bench
