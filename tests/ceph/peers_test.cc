// The plugin beside the liberasurecode backend, and on stored chunks.

#include <blrc/erasurecode.h>
#include <gtest/gtest.h>

#include <vector>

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

// How many sets of `losses` chunks keep an OSD from reading the object.
int unreadable_sets(const std::string& profile, int losses) {
  const Plugin plugin = load(profile);
  const int n = static_cast<int>(plugin->get_chunk_count());
  const ceph::bufferlist object = aligned_list(random_string(640));
  const Chunks stored = encode_all(*plugin, object);
  int unreadable = 0;
  for_each_subset(n, n - losses, [&](uint32_t mask) {
    const std::set<int> survivors = chunk_set(mask);
    ceph::ChunkRanges minimum;
    if (plugin->minimum_to_decode(data_chunks(*plugin), survivors, &minimum) != 0) {
      ++unreadable;
      return;
    }
    ceph::bufferlist decoded;
    EXPECT_EQ(plugin->decode_concat(only(stored, survivors), &decoded), 0);
    EXPECT_TRUE(decoded == object);
  });
  return unreadable;
}

TEST(CephDistance, ReadsAfterAnyFiveLossesButNotAnySix) {
  EXPECT_EQ(unreadable_sets("plugin=blrc k=10 m=10", 5), 0);
  EXPECT_EQ(unreadable_sets("plugin=blrc k=10 m=10", 6), 120);
}

}  // namespace
}  // namespace blrc::testing
