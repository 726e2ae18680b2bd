#pragma once

#include <iosfwd>
#include <string>

#include "abi/types.h"

class CrushWrapper;

namespace blrc {

// Adds a rule that puts each of `chunks` in a failure domain of its own, as a completed `profile`
// names them. Returns its id, or a negative errno with the cause in `messages`. May throw.
int add_crush_rule(CrushWrapper& crush, const std::string& name, const ceph::Profile& profile,
                   int chunks, std::ostream* messages);

}  // namespace blrc
