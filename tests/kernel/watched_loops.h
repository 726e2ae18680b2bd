#pragma once

// Shows which of the kernel's loops really ran, from the calls that they got.
namespace blrc::testing {

enum class Loop { kAlone, kOneSum, kGeneral, kEncoder };

struct Watched {
  Loop loop = Loop::kAlone;  // the latest in that list of those that ran
  bool staged = false;
};
inline Watched watched;

}  // namespace blrc::testing
