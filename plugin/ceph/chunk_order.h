#pragma once

#include <vector>

#include "code/code.h"

namespace blrc {

// Which of the code's fragments each of Ceph's chunks holds. CRUSH gives a zone a run of
// consecutive chunks, so this is how a pool gets its layout. The object's bytes fill the data
// chunks in Ceph's order, whichever fragments those are, as Ceph 20's partial reads assume.
class ChunkOrder {
 public:
  ChunkOrder() = default;
  // `fragments` has one for each chunk, or is empty if each chunk holds its own number.
  ChunkOrder(const Code& code, std::vector<int> fragments) : fragments_(std::move(fragments)) {
    data_ = chunks(code.data());
  }

  bool plain() const { return fragments_.empty(); }
  const IndexSet& data() const { return data_; }
  int fragment(int chunk) const { return plain() ? chunk : fragments_[chunk]; }

  IndexSet fragments(const IndexSet& chunks) const {
    if (plain()) return chunks;
    IndexSet set;
    for (int chunk : chunks) set.insert(fragments_[chunk]);
    return set;
  }

  IndexSet chunks(const IndexSet& fragments) const {
    if (plain()) return fragments;
    IndexSet set;
    for (int chunk = 0; chunk < static_cast<int>(fragments_.size()); ++chunk) {
      if (fragments.contains(fragments_[chunk])) set.insert(chunk);
    }
    return set;
  }

 private:
  std::vector<int> fragments_;
  IndexSet data_;
};

}  // namespace blrc
