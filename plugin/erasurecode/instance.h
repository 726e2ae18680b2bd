#pragma once

#include <cstdint>
#include <memory>

#include "buffers.h"
#include "fragment/fragment_codec.h"

struct ec_args;

namespace blrc {

// What stands behind one of our descriptors. Each method is the liberasurecode call of that name,
// except that it reports failure by throwing. Thread-safe.
class Instance {
 public:
  // Throws Error if `args` select no code.
  Instance(const ec_args& args, uint32_t host_version);

  const FragmentCodec& codec() const { return codec_; }
  // Fills in what the host's own front end goes by.
  void complete(ec_args& args) const;
  const Code& code() const { return codec_.code(); }

  // On failure these two leave null pointers and a length of 0.
  int encode(const char* object, uint64_t size, char*** data, char*** parity,
             uint64_t* fragment_size);
  int decode(char** fragments, int count, uint64_t fragment_size, bool check_spares, char** object,
             uint64_t* size) const;
  int encode_cleanup(char** data, char** parity);
  int reconstruct_fragment(char** fragments, int count, uint64_t fragment_size, int index,
                           char* out) const;
  int fragments_needed(const int* wanted, const int* excluded, int* needed) const;
  int is_invalid_fragment(const char* fragment) const;
  int verify_stripe_metadata(char** metadata, int count) const;
  int get_fragment_size(uint64_t object_size) const;

  // Throws Error(kInvalidArgument) unless `index` is one of the code's.
  int checked(int index) const;
  // The indexes of a list that ends in -1.
  IndexSet read_list(const int* list) const;

 private:
  FragmentCodec codec_;
  StripePool pool_;
};

// liberasurecode_get_fragment_metadata, for a fragment that names our backend.
int get_fragment_metadata(const char* fragment, void* metadata);

}  // namespace blrc
