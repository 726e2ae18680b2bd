#pragma once

#include <cstddef>
#include <cstdint>

#include "code/code.h"
#include "host.h"
#include "kernel/kernel.h"

namespace blrc {

// The buffers that an op is given. The host's front end puts a header before each, and seals it
// after the op, leaving the checksum's later words as they are. Other callers may give bare ones.
class Payloads {
 public:
  // Throws Error(kInvalidArgument), as the methods do for a null payload that they need.
  Payloads(const Code& code, char** data, char** parity, int size);

  void run(const Kernel& kernel) const;
  // Writes the stripe tag into every header.
  void tag_stripe() const;
  // Runs a repair, and gives the rebuilt headers their sources' stripe tag and label.
  void rebuild(const Kernel& kernel) const;

 private:
  // Null for a bare payload.
  fragment_header_t* header(int index) const;

  const Code& code_;
  uint8_t* pointers_[kMaxFragments];
  size_t size_;
};

}  // namespace blrc
