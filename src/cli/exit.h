#pragma once

#include "archive/files/failure.h"

namespace blrc::cli {

using archive::Cause;
using archive::Failure;

// The command's exit status. Scripts rely on the numbers.
enum class Exit {
  kSuccess = 0,
  kDamaged = 1,  // there is damage left, and repair can undo all of it
  kUsage = 2,
  kLost = 3,
  kExists = 4,
  kSystem = 5,
};

inline Exit exit_for(Cause cause) {
  switch (cause) {
    case Cause::kRefused:
      return Exit::kUsage;
    case Cause::kLost:
      return Exit::kLost;
    case Cause::kExists:
      return Exit::kExists;
    case Cause::kSystem:
      break;
  }
  return Exit::kSystem;
}

}  // namespace blrc::cli
