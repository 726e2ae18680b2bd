#pragma once

#include <memory>
#include <set>
#include <string>
#include <string_view>

#include "abi/interface.h"
#include "code/index_set.h"

// Loads erasure-code plugins, ours and Ceph's own, as a Ceph daemon does. Ceph keeps its loader in
// its programs, not in a library.
namespace blrc::testing {

using Plugin = std::shared_ptr<ceph::ErasureCodeInterface>;

// "plugin=blrc k=4 m=8" as a map.
ceph::Profile parse_profile(const std::string& text);

// What the factory of the profile's plugin returns.
int call_factory(ceph::Profile& profile, Plugin* instance, std::ostream* messages);
// Throws std::runtime_error if the plugin refuses.
Plugin load(const std::string& profile);

// The same bytes for the same size.
std::string random_string(size_t size);
// One page-aligned buffer, as an OSD receives.
ceph::bufferlist aligned_list(std::string_view bytes);

inline std::set<int> chunk_set(const IndexSet& set) { return {set.begin(), set.end()}; }
inline std::set<int> chunk_set(uint32_t mask) { return chunk_set(IndexSet::from_bits(mask)); }
std::set<int> all_chunks(const ceph::ErasureCodeInterface& plugin);
// Where the object's own bytes are, which for Ceph's lrc is not the first k.
std::set<int> data_chunks(const ceph::ErasureCodeInterface& plugin);

// Every chunk of `object`. Throws std::runtime_error on failure.
ceph::Chunks encode_all(ceph::ErasureCodeInterface& plugin, const ceph::bufferlist& object);

// The members of `chunks` that a set holds, or that are a map's keys.
template <typename Indexes>
ceph::Chunks only(ceph::Chunks chunks, const Indexes& indexes) {
  std::erase_if(chunks, [&](const auto& entry) { return !indexes.contains(entry.first); });
  return chunks;
}

}  // namespace blrc::testing
