#pragma once

#include <cstddef>
#include <cstdint>

#include "code/code.h"
#include "fragment/header.h"
#include "host.h"
#include "kernel/kernel.h"

namespace blrc {

// The buffers that an op is given. The host's front end puts a blank header before each, and seals
// it after the op, leaving the checksum's later words as they are. Other callers may give bare
// blocks, with anything before them, so only what is plainly this stripe's header is written to.
class Payloads {
 public:
  // Throws Error(kInvalidArgument), as the methods do for a null payload that they need.
  Payloads(const Code& code, char** data, char** parity, int size);

  void run(const Kernel& kernel) const;
  // Writes the stripe tag and the hash into every header that is to have CRCs, or had them.
  void tag_stripe(Checksum checksum) const;
  // Runs a repair, and gives the rebuilt headers their sources' stripe tag, hash and label.
  void rebuild(const Kernel& kernel) const;

 private:
  enum class Kind {
    kOther,     // no header, or one that may be the caller's data
    kUnsealed,  // a header that is still being written
    kOwn,       // a header that names this code, and this place in it
  };

  Kind kind_of_header(int index) const;
  bool all_have(Kind kind, const IndexSet& indexes) const;
  bool are_of_one_stripe(const IndexSet& indexes) const;
  fragment_metadata_t& metadata(int index) const;

  const Code& code_;
  uint8_t* pointers_[kMaxFragments];
  size_t size_;
};

}  // namespace blrc
