#pragma once

#include <memory>

#include "abi/interface.h"
#include "chunk_order.h"
#include "indexes.h"
#include "payload/payload_codec.h"
#include "pool_size.h"

namespace blrc {

// The calls that every supported Ceph makes, over a PayloadCodec.
//
// No call throws, and one that fails leaves its output as it was, with the cause on standard error.
// After init, which completes the profile, any calls may run at once.
class ErasureCode : public ceph::ErasureCodeInterface {
 public:
  int init(ceph::Profile& profile, std::ostream* messages) override;
  const ceph::Profile& get_profile() const override { return profile_; }
  int create_rule(const std::string& name, CrushWrapper& crush,
                  std::ostream* messages) const override;

  unsigned get_chunk_count() const override { return pool_size_.chunks(code().shape()); }
  unsigned get_data_chunk_count() const override { return pool_size_.data_chunks(code().shape()); }
  unsigned get_coding_chunk_count() const override { return code().m(); }
  int get_sub_chunk_count() override { return 1; }
  unsigned get_chunk_size(unsigned object_size) const override;
  const ceph::ChunkMapping& get_chunk_mapping() const override { return mapping_; }

  int minimum_to_decode(const std::set<int>& wanted, const std::set<int>& available,
                        ceph::ChunkRanges* minimum) override;
  int minimum_to_decode_with_cost(const std::set<int>& wanted, const std::map<int, int>& costs,
                                  std::set<int>* minimum) override;

  int encode(const std::set<int>& wanted, const ceph::bufferlist& object,
             ceph::Chunks* encoded) override;
  int encode_chunks(const std::set<int>& wanted, ceph::Chunks* encoded) override;
  int decode(const std::set<int>& wanted, const ceph::Chunks& chunks, ceph::Chunks* decoded,
             int chunk_size) override;
  int decode_chunks(const std::set<int>& wanted, const ceph::Chunks& chunks,
                    ceph::Chunks* decoded) override;
  int decode_concat(const ceph::Chunks& chunks, ceph::bufferlist* object) override;

 protected:
  const PayloadCodec& payloads() const { return *payloads_; }
  const Code& code() const { return payloads_->code(); }
  const ChunkOrder& order() const { return order_; }
  // The fragments that one of Ceph's sets or maps names.
  template <typename Container>
  IndexSet fragments(const Container& chunks) const {
    return order_.fragments(indexes(code(), chunks));
  }

  // Appends the wanted chunks to `object`, and returns 0 or throws.
  int concatenate(const IndexSet& wanted, const ceph::Chunks& chunks,
                  ceph::bufferlist* object) const;

 private:
  std::shared_ptr<const PayloadCodec> payloads_;
  ceph::Profile profile_;
  ChunkOrder order_;
  ceph::ChunkMapping mapping_;
  mutable PoolSize pool_size_;
  std::string objection_;  // to storing the profile that init was first given
};

}  // namespace blrc
