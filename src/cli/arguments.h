#pragma once

#include <functional>

#include "cli/exit.h"

namespace blrc::cli {

// The work that the command line asks for, which may be to print help. Throws Failure(kRefused).
std::function<Exit()> parse_arguments(int argc, const char* const* argv);

}  // namespace blrc::cli
