#pragma once

#include <cstdint>
#include <iosfwd>
#include <memory>
#include <set>

#include "shards.h"
#include "types.h"

// The binary interface between Ceph and an erasure-code plugin, for which Ceph installs no header.
// The names reach the linker, and the order of the members fixes the layout: change neither.
// fit.h compares them with the installed Ceph's own plugin.

class CrushWrapper;

namespace ceph {

#if BLRC_CEPH_RELEASE >= 20
using ChunkMapping = std::vector<shard_id_t>;
#else
using ChunkMapping = std::vector<int>;
#endif

// Calls that return int give 0 or a negative errno, unless they count something. Ceph 20 uses those
// on shards for pools with allow_ec_optimizations, and the older ones for other pools.
class ErasureCodeInterface {
 public:
  virtual ~ErasureCodeInterface() = default;

  virtual int init(Profile& profile, std::ostream* messages) = 0;
  virtual const Profile& get_profile() const = 0;
  virtual int create_rule(const std::string& name, CrushWrapper& crush,
                          std::ostream* messages) const = 0;

  virtual unsigned get_chunk_count() const = 0;
  virtual unsigned get_data_chunk_count() const = 0;
  virtual unsigned get_coding_chunk_count() const = 0;
  virtual int get_sub_chunk_count() = 0;
  virtual unsigned get_chunk_size(unsigned object_size) const = 0;

#if BLRC_CEPH_RELEASE >= 20
  virtual int minimum_to_decode(const ShardSet& wanted, const ShardSet& available,
                                ShardSet& minimum, ShardMap<SubChunks>* sub_chunks) = 0;
#endif
  virtual int minimum_to_decode(const std::set<int>& wanted, const std::set<int>& available,
                                ChunkRanges* minimum) = 0;
#if BLRC_CEPH_RELEASE >= 20
  virtual int minimum_to_decode_with_cost(const ShardSet& wanted, const ShardMap<int>& costs,
                                          ShardSet* minimum) = 0;
#endif
  virtual int minimum_to_decode_with_cost(const std::set<int>& wanted,
                                          const std::map<int, int>& costs,
                                          std::set<int>* minimum) = 0;

#if BLRC_CEPH_RELEASE >= 20
  // The fewest bytes of a chunk that can be coded alone.
  virtual size_t get_minimum_granularity() = 0;
  virtual int encode(const ShardSet& wanted, const bufferlist& object,
                     ShardMap<bufferlist>* encoded) = 0;
#endif
  // The _chunks forms write into buffers that the caller has put in the map.
  virtual int encode(const std::set<int>& wanted, const bufferlist& object, Chunks* encoded) = 0;
  virtual int encode_chunks(const std::set<int>& wanted, Chunks* encoded) = 0;
#if BLRC_CEPH_RELEASE >= 20
  // A data shard that `data` lacks is all zeros.
  virtual int encode_chunks(const ShardMap<bufferptr>& data, ShardMap<bufferptr>& parities) = 0;
  // `delta` may be either of the others.
  virtual void encode_delta(const bufferptr& before, const bufferptr& after, bufferptr* delta) = 0;
  virtual void apply_delta(const ShardMap<bufferptr>& deltas, ShardMap<bufferptr>& parities) = 0;

  virtual int decode(const ShardSet& wanted, const ShardMap<bufferlist>& chunks,
                     ShardMap<bufferlist>* decoded, int chunk_size) = 0;
#endif
  virtual int decode(const std::set<int>& wanted, const Chunks& chunks, Chunks* decoded,
                     int chunk_size) = 0;
#if BLRC_CEPH_RELEASE >= 20
  // Fills all of `decoded`, wanted or not.
  virtual int decode_chunks(const ShardSet& wanted, ShardMap<bufferptr>& chunks,
                            ShardMap<bufferptr>& decoded) = 0;
#endif
  virtual int decode_chunks(const std::set<int>& wanted, const Chunks& chunks, Chunks* decoded) = 0;

  // Empty when the data chunks come first.
  virtual const ChunkMapping& get_chunk_mapping() const = 0;

#if BLRC_CEPH_RELEASE >= 20
  // Appends the wanted data chunks to `object`.
  virtual int decode_concat(const std::set<int>& wanted, const Chunks& chunks,
                            bufferlist* object) = 0;
#endif
  // Appends the data chunks to `object`.
  virtual int decode_concat(const Chunks& chunks, bufferlist* object) = 0;

#if BLRC_CEPH_RELEASE >= 20
  virtual uint64_t get_supported_optimizations() const = 0;
  virtual std::string get_optimizations_flags_string() const = 0;
#endif
};

class ErasureCodePlugin {
 public:
  virtual ~ErasureCodePlugin() = default;
  virtual int factory(const std::string& directory, Profile& profile,
                      std::shared_ptr<ErasureCodeInterface>* instance, std::ostream* messages) = 0;

  void* library = nullptr;  // the host keeps its dlopen handle here
};

// Each program that loads plugins defines and exports this.
class ErasureCodePluginRegistry {
 public:
  // Takes over `plugin` if it returns 0.
  int add(const std::string& name, ErasureCodePlugin* plugin);
  int factory(const std::string& name, const std::string& directory, Profile& profile,
              std::shared_ptr<ErasureCodeInterface>* instance, std::ostream* messages);

  static ErasureCodePluginRegistry singleton;
};

}  // namespace ceph
