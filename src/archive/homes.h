#pragma once

#include <string>
#include <vector>

#include "archive/folders.h"

namespace blrc::archive {

// Decides in which folder each fragment belongs, and marks the members that are elsewhere. One
// folder is home to all. With `force`, a folder of another archive may replace one that is gone.
Homes find_homes(Listing& listing, const Identity& identity, bool force);

}  // namespace blrc::archive
