#pragma once

#include "erasure_code.h"

namespace blrc {

// Adds the calls that came with Ceph 20. The two on deltas cannot report an error, so for bad
// arguments they abort the daemon before it stores a wrong parity.
class ShardCode final : public ErasureCode {
 public:
  template <typename Value>
  using Map = ceph::ShardMap<Value>;

  using ErasureCode::decode;
  using ErasureCode::decode_chunks;
  using ErasureCode::decode_concat;
  using ErasureCode::encode;
  using ErasureCode::encode_chunks;
  using ErasureCode::minimum_to_decode;
  using ErasureCode::minimum_to_decode_with_cost;

  size_t get_minimum_granularity() override { return payloads().parity_encoder().unit(); }
  // None with zones: Ceph's own plugins do not offer them for chunks in another order either.
  uint64_t get_supported_optimizations() const override {
    return order().plain() ? ceph::kOptimizations : 0;
  }
  std::string get_optimizations_flags_string() const override {
    return order().plain() ? ceph::kOptimizationNames : "";
  }

  int minimum_to_decode(const ceph::ShardSet& wanted, const ceph::ShardSet& available,
                        ceph::ShardSet& minimum, Map<ceph::SubChunks>* sub_chunks) override;
  int minimum_to_decode_with_cost(const ceph::ShardSet& wanted, const Map<int>& costs,
                                  ceph::ShardSet* minimum) override;

  int encode(const ceph::ShardSet& wanted, const ceph::bufferlist& object,
             Map<ceph::bufferlist>* encoded) override;
  int encode_chunks(const Map<ceph::bufferptr>& data, Map<ceph::bufferptr>& parities) override;
  void encode_delta(const ceph::bufferptr& before, const ceph::bufferptr& after,
                    ceph::bufferptr* delta) override;
  void apply_delta(const Map<ceph::bufferptr>& deltas, Map<ceph::bufferptr>& parities) override;

  int decode(const ceph::ShardSet& wanted, const Map<ceph::bufferlist>& chunks,
             Map<ceph::bufferlist>* decoded, int chunk_size) override;
  int decode_chunks(const ceph::ShardSet& wanted, Map<ceph::bufferptr>& chunks,
                    Map<ceph::bufferptr>& decoded) override;
  int decode_concat(const std::set<int>& wanted, const ceph::Chunks& chunks,
                    ceph::bufferlist* object) override;
};

}  // namespace blrc
