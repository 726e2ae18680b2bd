// The plugin beside the liberasurecode backend and Ceph's lrc.

#include <blrc/erasurecode.h>
#include <gtest/gtest.h>

#include <vector>

#include "code/basis.h"
#include "host.h"
#include "support/subsets.h"

namespace blrc::testing {
namespace {

using ceph::Chunks;

TEST(CephChunks, EqualTheLiberasurecodeBackendsPayloads) {
  for (const auto& [k, m] : {std::pair{4, 8}, {10, 10}, {11, 13}, {18, 14}}) {
    const Plugin plugin = load("plugin=blrc k=" + std::to_string(k) + " m=" + std::to_string(m));
    ec_args args{};
    args.k = k;
    args.m = m;
    const int backend = liberasurecode_instance_create(EC_BACKEND_BINARY_LRC, &args);
    ASSERT_GT(backend, 0);
    for (size_t size : {1, 1000, k * 4096, 100001}) {
      const std::string object = random_string(size);
      char** data = nullptr;
      char** parity = nullptr;
      uint64_t length = 0;
      ASSERT_EQ(liberasurecode_encode(backend, object.data(), size, &data, &parity, &length), 0);
      for (const auto& [index, chunk] : encode_all(*plugin, aligned_list(object))) {
        const std::string_view fragment(index < k ? data[index] : parity[index - k], length);
        EXPECT_TRUE(chunk.to_str() == fragment.substr(sizeof(fragment_header_t)))
            << k << "+" << m << ", " << size << " bytes, chunk " << index;
      }
      liberasurecode_encode_cleanup(backend, data, parity);
    }
    liberasurecode_instance_destroy(backend);
  }
}

// The file holds the 20 chunks, in order, that Ceph 16 made of one stripe.
TEST(CephChunks, ThatCeph16StoredAreRead) {
  ceph::bufferlist stored;
  std::string error;
  ASSERT_EQ(stored.read_file(BLRC_TEST_DATA "/ceph-v1/10_10", &error), 0) << error;
  Chunks survivors;
  for (int index = 5; index < 20; ++index) survivors[index].substr_of(stored, index * 4096, 4096);
  ceph::bufferlist object;
  ASSERT_EQ(load("plugin=blrc k=10 m=10 d=6 groups=5 format=1")->decode_concat(survivors, &object),
            0);
  EXPECT_TRUE(object.to_str() == stored.to_str().substr(0, 10 * 4096));
}

constexpr int kLength = 20;

// How many sets of `losses` chunks out of 20 leave survivors that `suffice` rejects.
template <typename Suffice>
int fatal_sets(int losses, const Suffice& suffice) {
  int fatal = 0;
  for_each_subset(kLength, kLength - losses, [&](uint32_t mask) {
    const std::vector<int> survivors = members(mask);
    fatal += !suffice(std::set<int>(survivors.begin(), survivors.end()));
  });
  return fatal;
}

// How many sets of `losses` chunks keep an OSD from reading the object.
int unreadable_sets(const std::string& profile, int losses) {
  const Plugin plugin = load(profile);
  const ceph::bufferlist object = aligned_list(random_string(640));
  const Chunks stored = encode_all(*plugin, object);
  return fatal_sets(losses, [&](const std::set<int>& survivors) {
    ceph::ChunkRanges minimum;
    if (plugin->minimum_to_decode(data_chunks(*plugin), survivors, &minimum) != 0) return false;
    ceph::bufferlist decoded;
    EXPECT_EQ(plugin->decode_concat(only(stored, survivors), &decoded), 0);
    EXPECT_TRUE(decoded == object);
    return true;
  });
}

TEST(CephDistance, LrcReadsAfterAnyFiveLossesButNotAnySix) {
  EXPECT_EQ(unreadable_sets(kLrc, 5), 0);
  EXPECT_EQ(unreadable_sets(kLrc, 6), 280);
}

TEST(CephDistance, BlrcReadsAfterAnyFiveLossesButNotAnySix) {
  EXPECT_EQ(unreadable_sets("plugin=blrc k=10 m=10", 5), 0);
  EXPECT_EQ(unreadable_sets("plugin=blrc k=10 m=10", 6), 120);
}

// lrc decodes one layer at a time. This finds what its chunks would give a perfect decoder.
TEST(CephDistance, LrcWouldHaveSevenWithAPerfectDecoder) {
  // It codes each byte position alone and is linear, so position p can show the effect of bit p of
  // the ten data bytes.
  constexpr int kBits = 80;
  constexpr int kChunkSize = 128;
  std::string object(10 * kChunkSize, '\0');
  for (int p = 0; p < kBits; ++p) object[p / 8 * kChunkSize + p] = static_cast<char>(1 << p % 8);
  std::vector<IndexSet> sums(8 * kLength);
  for (const auto& [index, chunk] : encode_all(*load(kLrc), aligned_list(object))) {
    ASSERT_EQ(chunk.length(), unsigned{kChunkSize});
    for (int p = 0; p < kBits; ++p) {
      for (int bit : IndexSet::from_bits(static_cast<uint8_t>(chunk[p]))) {
        sums[8 * index + bit].insert(p);
      }
    }
  }
  const auto full_rank = [&](const std::set<int>& survivors) {
    Basis<IndexSet> span;
    for (int index : survivors) {
      for (int bit = 0; bit < 8 && span.rank() < kBits; ++bit) span.add(sums[8 * index + bit]);
    }
    return span.rank() == kBits;
  };
  EXPECT_EQ(fatal_sets(6, full_rank), 0);
  EXPECT_EQ(fatal_sets(7, full_rank), 1);
}

}  // namespace
}  // namespace blrc::testing
