#pragma once

#include <cstdint>

#include "abi/types.h"
#include "chunk_order.h"
#include "kernel/kernel.h"
#include "profile.h"

namespace blrc {

// Presents one call's bufferlists to a kernel as arrays of pointers. It copies an input only if
// that is in pieces, and cuts the new chunks from as few allocations as it can.
class ChunkBuffers {
 public:
  // `new_chunks` is how many calls of allocate() to expect.
  ChunkBuffers(const ChunkOrder& order, unsigned chunk_size, int new_chunks)
      : order_(order), chunk_size_(chunk_size), expected_(new_chunks) {}

  // Makes `chunk` input `index`. It must outlive run().
  void read(int index, const ceph::bufferlist& chunk);
  // Makes the caller's `chunk` output `index`.
  void overwrite(int index, ceph::bufferlist& chunk);
  // Gives the empty `chunk` new memory, not yet written, and makes it output `index`.
  void allocate(int index, ceph::bufferlist& chunk);
  // Cuts `object` into the data chunks as inputs, padded with zeros, and adds them to `chunks`.
  void split(const ceph::bufferlist& object, ceph::Chunks& chunks);

  void run(const Kernel& kernel) const { kernel.run(in_, out_, 0, chunk_size_); }

 private:
  // Appends a chunk's worth of new memory to `owner`.
  char* append_new(ceph::bufferlist& owner);

  const ChunkOrder& order_;
  unsigned chunk_size_;
  int expected_;
  ceph::bufferptr block_;
  size_t block_used_ = 0;
  ceph::bufferlist copies_;
  // Not cleared, since a kernel looks only at the entries of its plan.
  const uint8_t* in_[kMaxChunks];
  uint8_t* out_[kMaxChunks];
};

}  // namespace blrc
