// Our op table, under the host's own front end and under a client that calls it directly.

#include <gtest/gtest.h>
#include <sys/mman.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "backend.h"
#include "stock.h"
#include "support/awkward.h"

#include <erasurecode_backend.h>  // last, for its macros
#undef str

namespace blrc::testing {
namespace {

TEST(OpTable, TheStockFrontEndGivesTheSameBytes) {
  ASSERT_NE(stock_front_end().encode, FrontEnd().encode);
  for (ec_checksum_type_t checksum : {CHKSUM_NONE, CHKSUM_CRC32, CHKSUM_MD5}) {
    for (const auto& [k, m] : {std::pair(4, 8), {10, 10}, {11, 13}, {9, 10}}) {
      const Backend fused(k, m, checksum);
      const Backend slow(arguments(k, m, checksum), 177, stock_front_end());
      for (size_t size : {0, 1, 640, 100003}) {
        const Bytes object = random_bytes(size);
        const Stripe stripe = fused.encode(object);
        ASSERT_TRUE(slow.encode(object) == stripe) << k << "+" << m << " at " << size;
        const Indexes lost = {0, 1, 2, k, k + m - 1};
        const Stripe left = pick(stripe, fused.all_but(lost));
        EXPECT_EQ(slow.decode(left).bytes, object);
        for (int index : lost) EXPECT_EQ(slow.reconstruct(left, index).bytes, stripe[index]);
      }
    }
  }
}

TEST(OpTable, RefusesKFragmentsThatDoNotDecode) {
  const Backend slow(arguments(4, 8), 177, stock_front_end());
  Indexes given = slow.mates(0);
  given.insert(given.end(), {0, 3});
  ASSERT_EQ(blrc_can_decode(slow.desc(), given.data(), 4), 0);
  EXPECT_EQ(slow.decode(pick(slow.encode(random_bytes(999)), given)).status, -EINSUFFFRAGS);
}

TEST(OpTable, AnswersTheStockQueries) {
  const Backend backend(10, 10);
  Indexes wanted = {7, -1};
  Indexes needed(4);
  EXPECT_EQ(
      STOCK(liberasurecode_fragments_needed)(backend.desc(), &wanted[0], &wanted[1], needed.data()),
      0);
  needed.pop_back();
  EXPECT_EQ(needed, backend.mates(7));
  EXPECT_EQ(STOCK(liberasurecode_get_fragment_size)(backend.desc(), 641), 128);
  EXPECT_EQ(STOCK(liberasurecode_get_aligned_data_size)(backend.desc(), 641), 1280);
}

TEST(OpTable, TheDescriptorIsGenuine) {
  const Backend backend(10, 10);
  const ec_backend* const found = liberasurecode_backend_instance_get_by_desc(backend.desc());
  ASSERT_NE(found, nullptr);
  EXPECT_STREQ(found->common.name, "binary_lrc");
  EXPECT_TRUE(found->common.ops->is_compatible_with(found->common.ec_backend_version));
  EXPECT_FALSE(found->common.ops->is_compatible_with(found->common.ec_backend_version + 1));

  ec_backend_args args = found->args;
  void* const second = found->common.ops->init(&args, nullptr);
  ASSERT_NE(second, nullptr);
  EXPECT_EQ(found->common.ops->exit(second), 0);
  args.uargs.m = 2;
  EXPECT_EQ(found->common.ops->init(&args, nullptr), nullptr);
}

TEST(OpTable, TheHostMayDestroyOurInstanceDirectly) {
  ec_args args = arguments(10, 10);
  const int desc = create(177, &args);
  ASSERT_EQ(STOCK(liberasurecode_instance_destroy)(desc), 0);
  EXPECT_EQ(blrc_get_group(desc, 0), -EBACKENDNOTAVAIL);
}

// Another library's destroy, which passes no lock of ours, leaves a walker at a dead end like this.
TEST(OpTable, OurCallsDoNotDependOnTheHostsList) {
  const Backend older(10, 10);
  const Backend newer(10, 10);
  ec_backend*& next = liberasurecode_backend_instance_get_by_desc(newer.desc())->link.sle_next;
  ec_backend* const kept = std::exchange(next, nullptr);
  EXPECT_EQ(liberasurecode_get_minimum_encode_size(older.desc()), 640);
  EXPECT_EQ(older.needed({0}).size(), 3U);
  next = kept;
}

// Calls the ops with a block size of its own, and writes the headers itself.
class Client {
 public:
  Client(const Backend& backend, ec_checksum_type_t checksum, size_t object_size, int block)
      : backend_(backend),
        host_(*liberasurecode_backend_instance_get_by_desc(backend.desc())),
        checksum_(checksum),
        object_size_(object_size),
        block_(block) {}

  int encode_bare(std::vector<char*> blocks) const {
    return host_.common.ops->encode(host_.desc.backend_desc, blocks.data(), &blocks[backend_.k()],
                                    block_);
  }

  int decode_bare(std::vector<char*> blocks, Indexes missing) const {
    missing.push_back(-1);
    return host_.common.ops->decode(host_.desc.backend_desc, blocks.data(), &blocks[backend_.k()],
                                    missing.data(), block_);
  }

  // In the buffers of `stripe`, if there are any.
  Stripe encode(Bytes object, Stripe stripe = {}) const {
    object.resize(backend_.k() * block_);
    stripe.resize(backend_.n(), blank());
    for (int i = 0; i < backend_.k(); ++i) {
      std::copy_n(object.begin() + i * block_, block_, stripe[i].begin() + kPayload);
    }
    EXPECT_EQ(encode_bare(payloads(stripe)), 0);
    for (int i = 0; i < backend_.n(); ++i) seal(stripe[i], i);
    return stripe;
  }

  // Makes the lost fragments again with the decode op.
  Stripe restore(Stripe stripe, const Indexes& lost) const {
    for (int i : lost) stripe[i] = blank();
    EXPECT_EQ(decode_bare(payloads(stripe), lost), 0);
    for (int i : lost) seal(stripe[i], i);
    return stripe;
  }

  static std::vector<char*> payloads(const Stripe& stripe) {
    std::vector<char*> blocks = pointers(stripe);
    for (char*& block : blocks) block += kPayload;
    return blocks;
  }

 private:
  Bytes blank() const {
    Bytes fragment(kPayload + block_);
    header(fragment).magic = LIBERASURECODE_FRAG_HEADER_MAGIC;
    return fragment;
  }

  void seal(Bytes& fragment, int index) const {
    header(fragment).libec_version = liberasurecode_get_version();
    fragment_metadata_t& meta = header(fragment).meta;
    meta.idx = index;
    meta.size = block_;
    meta.orig_data_size = object_size_;
    meta.chksum_type = checksum_;
    if (checksum_ == CHKSUM_CRC32) meta.chksum[0] = crc32(0, &fragment[kPayload], block_);
    meta.backend_id = 177;
    meta.backend_version = host_.common.ec_backend_version;
    reseal(fragment);
  }

  const Backend& backend_;
  const ec_backend& host_;
  ec_checksum_type_t checksum_;
  size_t object_size_;
  int block_;
};

TEST(OwnBlockSize, AnyThatHoldsTheObjectIsReadAndRepaired) {
  for (ec_checksum_type_t checksum : {CHKSUM_NONE, CHKSUM_CRC32}) {
    const Backend backend(10, 10, checksum);
    const Backend stock_reader(arguments(10, 10, checksum), 177, stock_front_end());
    for (const auto& [size, block] :
         {std::pair(18080, 4096), {18080, 1808}, {18080, 1809}, {7, 1}, {1, 70001}, {0, 64}}) {
      SCOPED_TRACE(std::to_string(size) + " bytes in blocks of " + std::to_string(block));
      const Bytes object = random_bytes(size);
      const Client client(backend, checksum, size, block);
      const Stripe stripe = client.encode(object);
      const Indexes lost = {0, 1, 4, 10, 19};
      const Stripe left = pick(stripe, backend.all_but(lost));
      for (const Result& result :
           {backend.decode(stripe), backend.decode(left, true), stock_reader.decode(left)}) {
        EXPECT_EQ(result.status, 0) << blrc_last_error();
        EXPECT_TRUE(result.bytes == object);
      }
      for (int index : lost) EXPECT_TRUE(backend.reconstruct(left, index).bytes == stripe[index]);
      EXPECT_TRUE(client.restore(stripe, lost) == stripe);
      EXPECT_EQ(is_invalid_fragment(backend.desc(), pointer(stripe[3])), 0);
      EXPECT_EQ(liberasurecode_verify_stripe_metadata(backend.desc(), pointers(stripe).data(), 20),
                0);
    }
  }
}

TEST(OwnBlockSize, BuffersThatAreUsedAgainGetTheNewStripesTag) {
  const Backend backend(4, 8, CHKSUM_CRC32);
  const Client client(backend, CHKSUM_CRC32, 400, 100);
  const Bytes object = random_bytes(400);
  EXPECT_TRUE(client.encode(object, client.encode(random_bytes(400, 2))) == client.encode(object));
}

TEST(OwnBlockSize, BuffersThatAreUsedAgainKeepNoStaleHash) {
  const Backend backend(4, 8, CHKSUM_CRC32);
  const Bytes object = self_checking_records(1024, 1);
  const Stripe before = backend.encode(self_checking_records(1024, 2));
  for (ec_checksum_type_t checksum : {CHKSUM_NONE, CHKSUM_CRC32}) {
    const Backend writer(4, 8, checksum);
    EXPECT_TRUE(Client(writer, CHKSUM_CRC32, 1024, 256).encode(object, before) ==
                backend.encode(object));
  }
}

TEST(BareBlocks, KeepTheHeadersOfStoredFragmentsWhosePayloadsTheyAre) {
  const Backend backend(4, 8, CHKSUM_CRC32);
  const Client client(backend, CHKSUM_CRC32, 0, 256);
  for (int shift : {0, 1}) {  // from the same place of other stripes, and from another
    Stripe stored;
    for (int i = 0; i < 12; ++i) {
      stored.push_back(backend.encode(random_bytes(1024, i))[(i + shift) % 12]);
    }
    const Stripe before = stored;
    ASSERT_EQ(client.encode_bare(Client::payloads(stored)), 0);
    const Stripe encoded = stored;
    ASSERT_EQ(client.decode_bare(Client::payloads(stored), {1, 7}), 0);
    EXPECT_TRUE(stored == encoded) << shift;
    for (int i = 0; i < 12; ++i) {
      EXPECT_EQ(std::memcmp(stored[i].data(), before[i].data(), kPayload), 0) << i;
    }
  }
}

TEST(BareBlocks, NeedNoMemoryBeforeThem) {
  const Backend backend(4, 8, CHKSUM_CRC32);
  const int page = getpagesize();
  char* const pages = static_cast<char*>(
      mmap(nullptr, 24 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
  std::vector<char*> blocks;
  for (int i = 0; i < 12; ++i) {
    ASSERT_EQ(mprotect(pages + 2 * i * page, page, PROT_NONE), 0);
    blocks.push_back(pages + (2 * i + 1) * page);
  }
  const Bytes object = random_bytes(4 * page);
  for (int i = 0; i < 4; ++i) std::memcpy(blocks[i], &object[i * page], page);
  EXPECT_EQ(Client(backend, CHKSUM_CRC32, 0, page).encode_bare(blocks), 0);
  EXPECT_EQ(std::memcmp(blocks[11], &backend.encode(object)[11][kPayload], page), 0);
  munmap(pages, 24 * page);
}

TEST(BareBlocks, KeepDataThatLooksLikeAHeader) {
  const Backend backend(4, 8, CHKSUM_CRC32);
  constexpr int kBlock = 256;
  Bytes buffer = random_bytes(kPayload + 12 * kBlock);
  std::copy_n(backend.encode({1})[0].begin(), kPayload, &buffer[kBlock]);
  const Bytes before = buffer;
  std::vector<char*> blocks(12);
  for (int i = 0; i < 12; ++i) blocks[i] = pointer(buffer) + kPayload + i * kBlock;
  EXPECT_EQ(Client(backend, CHKSUM_CRC32, 0, kBlock).encode_bare(blocks), 0);
  EXPECT_TRUE(std::equal(&before[0], &before[kPayload + 4 * kBlock], buffer.begin()));
}

}  // namespace
}  // namespace blrc::testing
