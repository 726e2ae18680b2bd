#pragma once

#include "fragment/attempts.h"
#include "fragment/stripe.h"

namespace blrc {

// What the decoding of one segment of an object leaves for the next. The same fragments tend to be
// wrong throughout, and a search for them can take seconds.
struct Leads {
  IndexSet suspects;  // that were last found wrong
  // Whether only the tag speaks for leaving them out. That is reason enough to read the data, but
  // not to overwrite anything.
  bool rest_on_tag = false;
  // Each search that has failed since the last success shortens the next.
  int failed_searches = 0;
};

enum class Finding {
  kNothing,     // no bytes were found that may be returned
  kSound,       // nothing was found wrong
  kRight,       // by the hash, or else by the parity checks and the tag together
  kByTagAlone,  // see Leads::rest_on_tag
};

// Looks for the object of a stripe whose fragments are not all sound, and leaves it in the buffer
// of `attempts`. docs/damage.md has the rules. Throws Error if too few fragments are intact.
Finding correct(Stripe& stripe, Attempts& attempts, Leads& leads);

}  // namespace blrc
