// The calls that came with Ceph 20. They are linked in, so that they run beside any Ceph.

#include <gtest/gtest.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <random>

#include "code/select.h"
#include "indexes.h"
#include "reference.h"
#include "retry_model.h"
#include "shard_code.h"
#include "support/bytes.h"
#include "support/subsets.h"

namespace blrc::testing {
namespace {

using ceph::bufferlist;
using ceph::bufferptr;
using ceph::ShardMap;

constexpr unsigned kSize = 4096;

struct Shards : ceph::ShardSet {
  explicit Shards(const IndexSet& members) {
    for (int index : members) set(index, true);
  }
};

// One stripe of a pool, kept by the code's definition.
struct Stripe {
  explicit Stripe(const Shape& shape) : code(select_code(shape)) {
    ceph::Profile profile = {{"k", std::to_string(shape.k)},
                             {"m", std::to_string(shape.m)},
                             {"d", std::to_string(shape.d)},
                             {"groups", std::to_string(shape.groups)}};
    EXPECT_EQ(plugin.init(profile, nullptr), 0);
    data.resize(size_t{kSize} * code.k());
    for (int index : code.data()) write(index, random_bytes(kSize, index));
  }

  void write(size_t index, const Bytes& bytes) { std::ranges::copy(bytes, &data[index * kSize]); }
  std::string chunk(int index) const { return reference_chunk(code, data, index); }
  bufferptr buffer(int index) const { return {chunk(index).data(), kSize}; }

  bool holds(const bufferptr& buffer, int index) const {
    return buffer.length() == kSize && std::memcmp(buffer.c_str(), chunk(index).data(), kSize) == 0;
  }

  std::optional<IndexSet> minimum(const IndexSet& wanted, const IndexSet& available) {
    Shards reads({});
    if (plugin.minimum_to_decode(Shards(wanted), Shards(available), reads, nullptr) != 0) return {};
    return indexes(code, reads);
  }

  Code code;
  ShardCode plugin;
  std::string data;
};

struct Inputs : ShardMap<bufferptr> {
  Inputs(const Stripe& stripe, const IndexSet& chunks) : mini_flat_map(stripe.code.n()) {
    for (int index : chunks) put(index, stripe.buffer(index));
  }
};

struct Outputs : ShardMap<bufferptr> {
  Outputs(const Stripe& stripe, const IndexSet& chunks) : mini_flat_map(stripe.code.n()) {
    for (int index : chunks) put(index, bufferptr(std::string(kSize, '?').data(), kSize));
  }
};

void expect_chunks(const Stripe& stripe, const ShardMap<bufferptr>& chunks) {
  for (int index : indexes(stripe.code, chunks)) {
    EXPECT_TRUE(stripe.holds(chunks.at(index), index)) << index;
  }
}

class CephShards : public ::testing::TestWithParam<Shape> {
 protected:
  Stripe stripe{GetParam()};
  ShardCode& plugin = stripe.plugin;
  const Code& code = stripe.code;
  const IndexSet parities = code.all() - code.data();
  std::mt19937 random{1};

  IndexSet some(const IndexSet& among, int count) {
    std::vector<int> members(among.begin(), among.end());
    std::shuffle(members.begin(), members.end(), random);
    IndexSet chosen;
    for (int i = 0; i < count; ++i) chosen.insert(members[i]);
    return chosen;
  }
};

INSTANTIATE_TEST_SUITE_P(Codes, CephShards,
                         ::testing::Values(Shape{4, 8}, Shape{16, 8}, Shape{76, 50, 6, 42},
                                           Shape{3, 3}, Shape{15, 6, 5, 3}, Shape{24, 8, 6, 4}),
                         [](const auto& info) { return std::to_string(info.param.n()); });

TEST_P(CephShards, EncodingTakesAbsentDataForZeros) {
  for (int absent : {0, 1, code.k() - 1, code.k()}) {
    for (int index = 0; index < absent; ++index) stripe.write(index, Bytes(kSize));
    for (const IndexSet& wanted : {parities, some(parities, 3)}) {
      Outputs made(stripe, wanted);
      ASSERT_EQ(plugin.encode_chunks(Inputs(stripe, code.data() - IndexSet::below(absent)), made),
                0);
      expect_chunks(stripe, made);
    }
  }
}

TEST_P(CephShards, DeltasKeepTheParitiesTrue) {
  Inputs stored(stripe, parities);
  for (int round = 0; round < 20; ++round) {
    Inputs deltas(stripe, some(code.data(), 1 + round % 3));
    for (int index : indexes(code, deltas)) {
      stripe.write(index, random_bytes(kSize, random()));
      plugin.encode_delta(deltas.at(index), stripe.buffer(index), &deltas.at(index));
    }
    plugin.apply_delta(deltas, stored);
  }
  expect_chunks(stripe, stored);
}

// What an OSD does: it decodes data alone, and makes a parity by decoding all of it and encoding.
TEST_P(CephShards, TheMinimumServesAnOsdAfterDMinusOneLosses) {
  for (int round = 0; round < 60; ++round) {
    const IndexSet lost = some(code.all(), 1 + round % (code.shape().d - 1));
    const IndexSet wanted = some(lost, 1) | some(code.all(), round % 3);
    const IndexSet reads = stripe.minimum(wanted, code.all() - lost).value();
    ASSERT_TRUE((reads & lost).empty());
    Inputs read(stripe, reads);
    Outputs made(stripe, (code.data().includes(wanted) ? wanted : code.data()) - reads);
    ASSERT_EQ(plugin.decode_chunks(Shards(wanted), read, made), 0);
    expect_chunks(stripe, made);
  }
}

TEST_P(CephShards, WholeObjectsEncodeAndDecode) {
  bufferlist object;
  for (int index : code.data()) object.append(stripe.buffer(index));
  ShardMap<bufferlist> encoded(code.n());
  ASSERT_EQ(plugin.encode(Shards(code.all() - IndexSet{0, 2}), object, &encoded), 0);
  EXPECT_EQ(encoded.size(), code.n() - 2u);

  ShardMap<bufferlist> decoded(code.n());
  ASSERT_EQ(plugin.decode(Shards(code.all()), encoded, &decoded, kSize), 0);
  for (int index : code.all()) EXPECT_TRUE(stripe.holds(decoded.at(index).front(), index));
}

TEST_P(CephShards, APartialReadGivesOnlyTheWantedChunksInOrder) {
  ceph::Chunks chunks;
  for (int index : code.all() - IndexSet{1}) chunks[index].append(stripe.buffer(index));
  bufferlist part;
  bufferlist expected;
  for (int index : {1, 2}) expected.append(stripe.buffer(index));
  ASSERT_EQ(plugin.decode_concat({2, 1}, chunks, &part), 0);
  EXPECT_TRUE(part == expected);
}

TEST(CephShardMinimum, AHealthyPartialReadTakesOnlyItsChunksAndAllOfEach) {
  Stripe stripe({10, 10});
  Shards reads({});
  ShardMap<ceph::SubChunks> runs(20);
  ASSERT_EQ(
      stripe.plugin.minimum_to_decode(Shards({3, 4}), Shards(stripe.code.all()), reads, &runs), 0);
  EXPECT_EQ(indexes(stripe.code, reads), (IndexSet{3, 4}));
  ASSERT_EQ(indexes(stripe.code, runs), (IndexSet{3, 4}));
  EXPECT_EQ(runs.at(3), (ceph::SubChunks{{0, 1}}));
}

TEST(CephShardMinimum, WithCostsOneLossReadsItsGroup) {
  Stripe stripe({10, 10});
  ShardMap<int> costs(20);
  for (int index = 1; index < 20; ++index) costs.put(index, 1);
  Shards reads({});
  ASSERT_EQ(stripe.plugin.minimum_to_decode_with_cost(Shards({0}), costs, &reads), 0);
  EXPECT_EQ(indexes(stripe.code, reads), stripe.code.group_of(0) - IndexSet{0});
}

// An OSD asks about only the first k of the chunks that it wants.
TEST(CephShardMinimum, AnyKWantedChunksGetTheWholeStripe) {
  Stripe stripe({4, 8});
  for_each_subset(12, 4, [&](uint32_t wanted) {
    for (const IndexSet& lost : {IndexSet{}, IndexSet{0}, IndexSet{11}}) {
      const auto reads = stripe.minimum(IndexSet::from_bits(wanted), stripe.code.all() - lost);
      EXPECT_TRUE(stripe.code.decodes(reads.value()));
    }
  });
}

TEST(CephShardMinimum, EveryRetryReadsANewParityAndNeedsAllThatItReads) {
  for (const Shape& shape : {Shape{4, 8}, Shape{16, 8}, Shape{3, 3}, Shape{12, 6, 5, 3}}) {
    Stripe stripe(shape);
    const Code& code = stripe.code;
    for (int losses : {1, 2}) {
      for_each_subset(code.n(), losses, [&](uint32_t mask) {
        const IndexSet lost = IndexSet::from_bits(mask);
        const IndexSet first{lost.first()};
        for (const IndexSet& wanted : {lost, first, first | IndexSet{0}}) {
          const RetryModel osd([&](const IndexSet& left) { return stripe.minimum(wanted, left); },
                               code.all() - code.data());
          ASSERT_EQ(osd.fault(code.all() - lost, code.shape().d - 1 - losses), "");
        }
      });
    }
  }
}

TEST(CephShardRefusal, ChunksThatDoNotDetermineTheOutputs) {
  Stripe stripe({4, 8});
  Inputs read(stripe, stripe.code.group_of(0) - IndexSet{0});
  Outputs made(stripe, stripe.code.data() - indexes(stripe.code, read));
  EXPECT_EQ(stripe.plugin.decode_chunks(Shards({0}), read, made), -EIO);
  EXPECT_EQ(made.at(0)[0], '?');
}

TEST(CephShardRefusal, ASliceThatIsNotWholeBlocksOfAFoldedCode) {
  EXPECT_EQ(Stripe({4, 8}).plugin.get_minimum_granularity(), 1u);
  Stripe stripe({3, 3});
  EXPECT_EQ(stripe.plugin.get_minimum_granularity(), 256u);
  Inputs data(stripe, stripe.code.data());
  Outputs parities(stripe, {3, 4, 5});
  for (int index : stripe.code.all())
    (index < 3 ? data.at(index) : parities.at(index)).set_length(320);
  EXPECT_EQ(stripe.plugin.encode_chunks(data, parities), -EINVAL);
  EXPECT_EQ(parities.at(3)[0], '?');
  EXPECT_DEATH(stripe.plugin.apply_delta(data, parities), "whole blocks of 256 bytes");
}

TEST(CephShardRefusal, BadIndexesSizesAndOutputs) {
  Stripe stripe({4, 8});
  ShardCode& plugin = stripe.plugin;
  const Shards all(stripe.code.all());
  Shards reads({});
  EXPECT_EQ(plugin.minimum_to_decode(Shards({12}), all, reads, nullptr), -EINVAL);
  EXPECT_EQ(plugin.minimum_to_decode(all, Shards({127}), reads, nullptr), -EINVAL);

  ShardMap<bufferlist> small(11);
  EXPECT_EQ(plugin.encode(all, {}, &small), -EINVAL);
  EXPECT_EQ(plugin.encode(all, {}, static_cast<ShardMap<bufferlist>*>(nullptr)), -EINVAL);

  Inputs data(stripe, stripe.code.data());
  Outputs data_chunk(stripe, {0});
  EXPECT_EQ(plugin.encode_chunks(data, data_chunk), -EINVAL);
  Outputs parity(stripe, {4});
  data.at(2).set_length(kSize - 1);
  EXPECT_EQ(plugin.encode_chunks(data, parity), -EINVAL);
  EXPECT_EQ(plugin.decode_chunks(all, data, parity), -EINVAL);
  EXPECT_DEATH(plugin.apply_delta(data, parity), "differ in size");
  EXPECT_DEATH(plugin.encode_delta(data.at(1), data.at(2), &parity.at(4)), "differ in size");
}

}  // namespace
}  // namespace blrc::testing
