#pragma once

#include <array>
#include <cstddef>

// Shows which of the kernel's loops really ran, from the calls that they got.
namespace blrc::testing {

enum class Loop { kEncoder, kOneSum, kGeneral, kCopy };

// The bytes of each loop's passes.
inline std::array<size_t, 4> loops_run;

// Of those that make sums, or else kCopy.
Loop longest_running_loop();

}  // namespace blrc::testing
