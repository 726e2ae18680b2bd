#pragma once

#include <map>
#include <set>

#include "abi/types.h"
#include "code/code.h"

// The members of each of Ceph's sets, or the keys of its maps. Throws Error(kInvalidArgument) for
// one that is outside the code.
namespace blrc {

inline void add_index(const Code& code, IndexSet& set, int index) {
  check_index(code.shape(), index);
  set.insert(index);
}

inline IndexSet indexes(const Code& code, const std::set<int>& chunks) {
  IndexSet set;
  for (int index : chunks) add_index(code, set, index);
  return set;
}

template <typename Value>
IndexSet indexes(const Code& code, const std::map<int, Value>& chunks) {
  IndexSet set;
  for (const auto& [index, value] : chunks) add_index(code, set, index);
  return set;
}

// Both a ShardSet and a ShardMap.
template <typename Shards>
IndexSet indexes(const Code& code, const Shards& shards) {
  IndexSet set;
  for (int index = 0; index < shards.capacity(); ++index) {
    if (shards.has(index)) add_index(code, set, index);
  }
  return set;
}

// The other way: Ceph's request for all of each of `chunks`.
inline ceph::ChunkRanges whole_chunks(const IndexSet& chunks) {
  ceph::ChunkRanges ranges;
  for (int index : chunks) ranges.try_emplace(ranges.end(), index, 1, std::pair{0, 1});
  return ranges;
}

}  // namespace blrc
