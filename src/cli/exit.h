#pragma once

#include "archive/files/failure.h"

namespace blrc::cli {

using archive::Cause;
using archive::Failure;

// The command's exit status. Scripts rely on the numbers.
enum class Exit {
  kSuccess = 0,
  kDamaged = 1,  // there is damage left, and repair can undo all of it
  kUsage = static_cast<int>(Cause::kRefused),
  kLost = static_cast<int>(Cause::kLost),
  kExists = static_cast<int>(Cause::kExists),
  kSystem = static_cast<int>(Cause::kSystem),
};

}  // namespace blrc::cli
