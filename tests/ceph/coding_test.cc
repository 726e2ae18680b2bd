// What the plugin's calls give for good input.

#include <gtest/gtest.h>

#include <algorithm>
#include <cerrno>
#include <climits>
#include <numeric>
#include <random>
#include <thread>

#include "code/select.h"
#include "host.h"
#include "reference.h"

namespace blrc::testing {
namespace {

using ceph::bufferlist;
using ceph::ChunkRanges;
using ceph::Chunks;

std::set<int> keys(const ChunkRanges& ranges) {
  std::set<int> chunks;
  for (const auto& [index, runs] : ranges) chunks.insert(index);
  return chunks;
}

// `bytes` in separate buffers of `piece` bytes, each `offset` bytes past a page's start, with empty
// buffers between them.
bufferlist in_pieces(std::string_view bytes, size_t piece, size_t offset) {
  bufferlist list;
  for (size_t at = 0; at < bytes.size(); at += piece) {
    const std::string_view part = bytes.substr(at, piece);
    const bufferlist padded = aligned_list(std::string(offset, '!').append(part));
    if (at != 0) list.append(aligned_list("!").front(), 0, 0);
    list.append(padded.front(), offset, part.size());
  }
  return list;
}

struct Pool {
  explicit Pool(const Shape& request)
      : code(select_code(request)),
        plugin(load("plugin=blrc k=" + std::to_string(request.k) +
                    " m=" + std::to_string(request.m) + " d=" + std::to_string(request.d) +
                    " groups=" + std::to_string(request.groups))) {}

  // The chunks of `object` by the code's definition.
  Chunks reference(std::string object) const {
    object.resize(size_t{plugin->get_chunk_size(object.size())} * code.k());
    Chunks chunks;
    for (int index : code.all()) chunks[index] = aligned_list(reference_chunk(code, object, index));
    return chunks;
  }

  Code code;
  Plugin plugin;
};

// Asks one small code every question, and answers each from the list of its codewords.
class Exhaustive {
 public:
  explicit Exhaustive(const Shape& shape)
      : pool_(shape), stored_(pool_.reference(random_string(64 * shape.k))) {
    for (uint32_t message = 0; message < 1u << shape.k; ++message) {
      uint32_t word = 0;
      for (int i : pool_.code.all()) {
        word |= (pool_.code.generator(i) & IndexSet::from_bits(message)).size() % 2 << i;
      }
      codewords_.push_back(word);
    }
  }

  void check(uint32_t available, uint32_t wanted) const {
    SCOPED_TRACE(::testing::Message()
                 << std::hex << "available " << available << " wanted " << wanted);
    const bool determined = std::ranges::none_of(
        codewords_, [&](uint32_t word) { return (word & available) == 0 && (word & wanted) != 0; });
    std::map<int, int> costs;
    for (int chunk : chunk_set(available)) costs[chunk] = (available * 31 + chunk * chunk) % 7;
    ChunkRanges minimum;
    std::set<int> cheapest;
    ASSERT_EQ(pool_.plugin->minimum_to_decode(chunk_set(wanted), chunk_set(available), &minimum),
              determined ? 0 : -EIO);
    ASSERT_EQ(pool_.plugin->minimum_to_decode_with_cost(chunk_set(wanted), costs, &cheapest),
              determined ? 0 : -EIO);
    if (!determined) return;

    // An OSD asks again about the chunks that arrive, and with fast_read it has them all.
    ChunkRanges again;
    ASSERT_EQ(pool_.plugin->minimum_to_decode(chunk_set(wanted), keys(minimum), &again), 0);
    ASSERT_EQ(again, minimum);
    for (const std::set<int>& reads : std::set{keys(minimum), cheapest, chunk_set(available)}) {
      ASSERT_TRUE(std::ranges::includes(chunk_set(available), reads));
      Chunks decoded;
      ASSERT_EQ(pool_.plugin->decode(chunk_set(wanted), only(stored_, reads), &decoded, 64), 0);
      ASSERT_TRUE(decoded == only(stored_, chunk_set(wanted)));
    }
  }

 private:
  Pool pool_;
  Chunks stored_;
  std::vector<uint32_t> codewords_;
};

TEST(CephMinimum, AcceptsExactlyWhatIsDeterminedAndDecodeAgreesForEveryPairOfSets) {
  const Exhaustive code({4, 4});
  for (uint32_t available = 0; available < 1 << 8; ++available) {
    for (uint32_t wanted = 0; wanted < 1 << 8; ++wanted) {
      ASSERT_NO_FATAL_FAILURE(code.check(available, wanted));
    }
  }
}

TEST(CephMinimum, AcceptsExactlyWhatIsDeterminedAndDecodeAgreesForEveryLossFromTwelve) {
  const Exhaustive code({4, 8, 6, 4});
  for (uint32_t available = 0; available < 1 << 12; ++available) {
    // What a read, peering and a recovery want.
    for (uint32_t wanted : {0xfu, 0xfffu, 0xfff & ~available & (available + 1)}) {
      ASSERT_NO_FATAL_FAILURE(code.check(available, wanted));
    }
  }
}

// One of the paper's codes, and folded ones of an odd distance and of the least length.
class CephCodes : public ::testing::TestWithParam<Shape> {
 protected:
  const Pool pool{GetParam()};
};

INSTANTIATE_TEST_SUITE_P(Codes, CephCodes,
                         ::testing::Values(Shape{4, 8}, Shape{15, 6, 5, 3}, Shape{3, 3}),
                         [](const auto& info) { return std::to_string(info.param.n()); });

TEST_P(CephCodes, OneLossReadsItsGroupWhateverTheCosts) {
  for (int lost : pool.code.all()) {
    const IndexSet available = pool.code.all() - IndexSet{lost};
    const IndexSet mates = pool.code.group_of(lost) & available;
    ChunkRanges whole_chunks;
    for (int mate : mates) whole_chunks[mate] = {{0, 1}};
    std::map<int, int> costs;
    for (int chunk : available) costs[chunk] = mates.contains(chunk) ? 1000 : 1;

    ChunkRanges minimum;
    std::set<int> cheapest;
    ASSERT_EQ(pool.plugin->minimum_to_decode({lost}, chunk_set(available), &minimum), 0);
    ASSERT_EQ(pool.plugin->minimum_to_decode_with_cost({lost}, costs, &cheapest), 0);
    EXPECT_EQ(minimum, whole_chunks);
    EXPECT_EQ(cheapest, chunk_set(mates));
  }
}

TEST(CephMinimum, AReadOfTheObjectTakesKChunks) {
  const Pool pool({10, 10});
  for (int lost : pool.code.all()) {
    const IndexSet available = pool.code.all() - IndexSet{lost, (lost + 1) % 20};
    ChunkRanges minimum;
    ASSERT_EQ(
        pool.plugin->minimum_to_decode(chunk_set(pool.code.data()), chunk_set(available), &minimum),
        0);
    EXPECT_EQ(minimum.size(), 10u);
    EXPECT_TRUE(std::ranges::includes(keys(minimum), chunk_set(pool.code.data() & available)));
  }
}

TEST(CephMinimum, SeveralLossesAvoidACostlyChunk) {
  const Pool pool({10, 10});
  for (int costly = 10; costly < 20; ++costly) {
    std::map<int, int> costs;
    for (int chunk = 2; chunk < 20; ++chunk) costs[chunk] = chunk == costly ? INT_MAX : 1;
    std::set<int> cheapest;
    ASSERT_EQ(pool.plugin->minimum_to_decode_with_cost({0, 1}, costs, &cheapest), 0);
    EXPECT_FALSE(cheapest.contains(costly));
  }
}

// Stored format: a pool's stripe width comes from this.
TEST(CephChunkSize, IsTheLeastMultipleOf64ThatHoldsTheObject) {
  const Plugin plugin = load("plugin=blrc k=10 m=10");
  const std::map<unsigned, unsigned> sizes = {{0, 0},
                                              {1, 64},
                                              {640, 64},
                                              {641, 128},
                                              {40960, 4096},
                                              {1 << 20, 104896},
                                              {UINT_MAX, 429496768}};
  for (const auto& [object, chunk] : sizes) EXPECT_EQ(plugin->get_chunk_size(object), chunk);
}

TEST(CephChunkSize, IsAMultipleOf256ForAFoldedCode) {
  const Plugin plugin = load("plugin=blrc k=10 m=4");
  const std::map<unsigned, unsigned> sizes = {
      {0, 0}, {1, 256}, {2560, 256}, {2561, 512}, {40960, 4096}};
  for (const auto& [object, chunk] : sizes) EXPECT_EQ(plugin->get_chunk_size(object), chunk);
}

TEST_P(CephCodes, EncodingMatchesTheCodeAtEverySize) {
  std::vector<size_t> sizes(600);
  std::iota(sizes.begin(), sizes.end(), 0);
  sizes.insert(sizes.end(), {16383, 16384, 16385, 100000});
  for (size_t size : sizes) {
    const std::string object = random_string(size);
    ASSERT_TRUE(encode_all(*pool.plugin, aligned_list(object)) == pool.reference(object)) << size;
  }
}

TEST_P(CephCodes, EncodingTakesAnyAlignmentAndPieces) {
  const std::string object = random_string(10000);
  const Chunks expected = pool.reference(object);
  for (size_t piece : {7, 64, 2559, 2560, 2561, 6000, 10000}) {
    for (size_t offset : {0, 1, 33}) {
      EXPECT_TRUE(encode_all(*pool.plugin, in_pieces(object, piece, offset)) == expected)
          << piece << " " << offset;
    }
  }
}

TEST(CephEncode, ReturnsOnlyTheWantedChunks) {
  const Pool pool({4, 8});
  const std::string object = random_string(1000);
  const std::set<int> wanted = {1, 7};
  Chunks chunks;
  ASSERT_EQ(pool.plugin->encode(wanted, aligned_list(object), &chunks), 0);
  EXPECT_TRUE(chunks == only(pool.reference(object), wanted));
}

TEST(CephEncode, DoesNotCopyContiguousData) {
  bufferlist object = aligned_list(random_string(4 * 4096));
  Chunks chunks = encode_all(*load("plugin=blrc k=4 m=8"), object);
  for (int i = 0; i < 4; ++i) EXPECT_EQ(chunks[i].c_str() - object.c_str(), i * 4096);
}

TEST(CephEncode, ChunksTooLargeToShareABlock) {
  const Pool pool({4, 4});
  const std::string object = random_string(36 << 20);
  EXPECT_TRUE(encode_all(*pool.plugin, aligned_list(object)) == pool.reference(object));
}

TEST(CephEncodeChunks, FillsTheCallersBuffersAndDropsTheirCachedChecksums) {
  const Pool pool({4, 8});
  const Chunks expected = pool.reference(random_string(1024));
  Chunks chunks;
  for (const auto& [index, chunk] : expected) {
    chunks[index] = in_pieces(index < 4 ? chunk.to_str() : random_string(256), 100 << index % 3, 1);
    chunks[index].crc32c(0);
  }
  ASSERT_EQ(pool.plugin->encode_chunks(chunk_set(pool.code.all()), &chunks), 0);
  EXPECT_TRUE(chunks == expected);
  for (const auto& [index, chunk] : expected) EXPECT_EQ(chunks[index].crc32c(0), chunk.crc32c(0));
}

TEST(CephDecode, TakesAnyLengthAlignmentAndPieces) {
  const Pool pool({4, 8});
  const Chunks whole = pool.reference(random_string(4 * 4096));
  for (size_t length : {0, 1, 15, 63, 65, 2049, 4096}) {
    Chunks expected;
    Chunks survivors;
    for (const auto& [index, chunk] : whole) {
      const std::string bytes = chunk.to_str().substr(0, length);
      expected[index] = aligned_list(bytes);
      if (index >= 5) survivors[index] = in_pieces(bytes, index % 2 == 0 ? 50 : 4096, index);
    }
    Chunks decoded;
    ASSERT_EQ(pool.plugin->decode(chunk_set(pool.code.all()), survivors, &decoded, 0), 0);
    EXPECT_TRUE(decoded == expected) << length;
  }
}

TEST(CephDecode, APartOfAFoldedBlockServesOnlyWithinAGroup) {
  const Pool pool({15, 6, 5, 3});
  Chunks parts;
  for (const auto& [index, chunk] : pool.reference(random_string(15 * 512))) {
    parts[index].substr_of(chunk, 7, 320);
  }
  const std::set<int> group = chunk_set(pool.code.group_of(0));
  const IndexSet mates = pool.code.group_of(0) - IndexSet{0};
  Chunks decoded;
  ASSERT_EQ(pool.plugin->decode(group, only(parts, mates), &decoded, 0), 0);
  EXPECT_TRUE(decoded == only(parts, group));
  const Chunks without_two = only(parts, pool.code.all() - IndexSet{0, mates.first()});
  EXPECT_EQ(pool.plugin->decode(group, without_two, &decoded, 0), -EINVAL);
}

TEST(CephDecodeChunks, FillsTheCallersBuffers) {
  const Pool pool({4, 8});
  const Chunks expected = pool.reference(random_string(1024));
  Chunks survivors = expected;
  Chunks decoded;
  for (int lost : {0, 1, 11}) {
    survivors.erase(lost);
    decoded[lost] = aligned_list(random_string(256));
  }
  const void* buffer = decoded[0].c_str();
  ASSERT_EQ(pool.plugin->decode_chunks(chunk_set(pool.code.all()), survivors, &decoded), 0);
  EXPECT_TRUE(decoded == expected);
  EXPECT_EQ(decoded[0].c_str(), buffer);
}

TEST(CephDecodeConcat, AppendsTheObjectWithNoDataChunkLeft) {
  const Pool pool({4, 8});
  for (size_t size : {0, 1, 1024, 5000}) {
    std::string object = random_string(size);
    const Chunks parities = only(pool.reference(object), pool.code.all() - pool.code.data());
    bufferlist decoded = aligned_list("before");
    ASSERT_EQ(pool.plugin->decode_concat(parities, &decoded), 0);
    object.resize(4 * pool.plugin->get_chunk_size(size));
    EXPECT_EQ(decoded.to_str(), "before" + object);
  }
}

// Encodes, and rebuilds everything after random sets of d - 1 losses.
void expect_round_trips(const Pool& pool, unsigned seed) {
  const std::string object = random_string(512 * pool.code.k());
  const Chunks expected = pool.reference(object);
  std::mt19937 random(seed);
  for (int trial = 0; trial < 20; ++trial) {
    Chunks survivors = encode_all(*pool.plugin, aligned_list(object));
    for (int loss = 1; loss < pool.code.shape().d; ++loss) {
      survivors.erase(std::next(survivors.begin(), random() % survivors.size()));
    }
    Chunks decoded;
    ASSERT_EQ(pool.plugin->decode(chunk_set(pool.code.all()), survivors, &decoded, 512), 0);
    ASSERT_TRUE(decoded == expected);
  }
}

TEST_P(CephCodes, AnyDMinusOneLossesDecode) { expect_round_trips(pool, 1); }

TEST(CephDecode, ThirtyTwoChunks) {
  expect_round_trips(Pool({18, 14}), 1);
  expect_round_trips(Pool({24, 8, 6, 4}), 1);
}

TEST(CephDecode, ALongCode) { expect_round_trips(Pool({76, 50, 6, 42}), 1); }

TEST(CephThreads, ShareAnInstanceWhileOthersComeAndGo) {
  const Pool shared({10, 10});
  std::vector<std::jthread> threads;
  for (unsigned seed = 0; seed < 4; ++seed) {
    threads.emplace_back([&, seed] {
      for (int round = 0; round < 5; ++round) {
        expect_round_trips(shared, seed + round);
        expect_round_trips(Pool(round % 2 == 0 ? Shape{4, 8} : Shape{10, 10}), seed);
      }
    });
  }
}

}  // namespace
}  // namespace blrc::testing
