#pragma once

#include <optional>

#include "code/code.h"
#include "fragment/stripe.h"

namespace blrc {

// The wrong fragments of a stripe with a tag: the fewest that explain its parity checks, and
// without which its data has that tag. With f fragments missing and e wrong, it finds them if e + f
// < d, up to d = 8. That is twice what the checks alone can name, and rebuilds never raise e + f.
std::optional<IndexSet> find_wrong_by_tag(const Code& code, const Stripe& stripe);

}  // namespace blrc
