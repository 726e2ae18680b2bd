#pragma once

#include "archive/read/member.h"

namespace blrc::archive {

// Decides which archive the members hold, and sets their `holds` and `has_header` from one header
// each. It leaves open those that hold a fragment or have a fragment file's name, and no others.
// Throws Failure if they name no archive, or leave in doubt which of two is meant.
Identity identify_archive(Members& members);

}  // namespace blrc::archive
