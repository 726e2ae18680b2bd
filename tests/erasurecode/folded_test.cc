// Folded codes through the standard calls.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "backend.h"
#include "stock.h"
#include "support/subsets.h"

namespace blrc::testing {
namespace {

class Folded : public ::testing::TestWithParam<ec_args> {
 protected:
  const Backend backend{GetParam()};
  const int k = backend.k();
  const int n = backend.n();
  const int d = backend.info().d;
};

TEST_P(Folded, EveryPatternOfOneLessThanTheDistanceDecodes) {
  const Bytes object = random_bytes(256 * k - 3);
  const Stripe stripe = backend.encode(object);
  for_each_subset(n, d - 1, [&](uint32_t lost) {
    ASSERT_TRUE(backend.decode(pick(stripe, members(all_of(n) & ~lost)), lost % 3 == 0).bytes ==
                object)
        << lost;
  });
}

TEST_P(Folded, EachFragmentIsRebuiltFromItsGroupOrWithoutAMate) {
  for (size_t size : {0, 1, 5000, 1000003}) {
    const Stripe stripe = backend.encode(random_bytes(size));
    ASSERT_EQ(stripe[0].size() - kPayload, (size + 256 * k - 1) / (256 * k) * 256);
    for (int index = 0; index < n; ++index) {
      const Indexes mates = backend.mates(index);
      ASSERT_EQ(is_invalid_fragment(backend.desc(), pointer(stripe[index])), 0);
      ASSERT_EQ(backend.needed({index}), mates);
      for (const Indexes& given : {mates, backend.needed({index}, {mates[0]})}) {
        ASSERT_TRUE(backend.reconstruct(pick(stripe, given), index).bytes == stripe[index]);
      }
    }
  }
}

TEST_P(Folded, ARepairBeyondTheGroupRoutesAroundDamage) {
  Stripe stripe = backend.encode(random_bytes(30000));
  const Indexes least = backend.needed({0}, {backend.mates(0)[0]});
  stripe[least[0]][kPayload + 300] ^= 1;
  EXPECT_TRUE(backend.reconstruct(pick(stripe, backend.all_but({0})), 0).bytes == stripe[0]);
  EXPECT_EQ(backend.reconstruct(pick(stripe, least), 0).status, -EBADCHKSUM);
}

// The repair checks sums of its sources. The same damage in two may cancel there, but only where it
// also cancels in the result.
TEST_P(Folded, ARepairBeyondTheGroupMissesNoDamageThatMatters) {
  const Stripe stripe = backend.encode(random_bytes(3000));
  const Stripe sound = pick(stripe, backend.needed({0}, {backend.mates(0)[0]}));
  for (size_t a = 0; a < sound.size(); ++a) {
    for (size_t b = 0; b <= a; ++b) {
      Stripe sources = sound;
      for (size_t i : {a, b}) sources[i][kPayload + 200] = sound[i][kPayload + 200] ^ 1;
      const Result result = backend.reconstruct(sources, 0);
      ASSERT_TRUE(result.status == -EBADCHKSUM || result.bytes == stripe[0]) << a << " " << b;
    }
  }
}

TEST_P(Folded, TheStockFrontEndGivesTheSameBytes) {
  const Backend slow(GetParam(), 177, stock_front_end());
  const Bytes object = random_bytes(100003);
  const Stripe stripe = backend.encode(object);
  ASSERT_TRUE(slow.encode(object) == stripe);
  const Stripe left = pick(stripe, backend.all_but({0, 1}));
  EXPECT_TRUE(slow.decode(left).bytes == object);
  EXPECT_TRUE(slow.reconstruct(left, 1).bytes == stripe[1]);
}

TEST_P(Folded, AHeaderOfFormat1OrOfPartOfABlockIsRefused) {
  const Stripe stripe = backend.encode(random_bytes(100));
  Stripe as_format_1 = stripe;
  Stripe shorter = stripe;
  for (int i = 0; i < n; ++i) {
    const uint32_t id = header(as_format_1[i]).meta.backend_version;
    ASSERT_EQ(id & 0xff, d << 4 | 2);
    header(as_format_1[i]).meta.backend_version = (id & ~0xffU) | d / 2 << 4 | 1;
    header(shorter[i]).meta.size = 192;
    reseal(as_format_1[i]);
    reseal(shorter[i]);
  }
  EXPECT_EQ(backend.decode(as_format_1).status, -EBADHEADER);
  EXPECT_EQ(backend.decode(shorter).status, -EBADHEADER);
}

INSTANTIATE_TEST_SUITE_P(
    Codes, Folded,
    ::testing::Values(arguments(15, 6, CHKSUM_CRC32, 5, 3), arguments(12, 6, CHKSUM_CRC32, 5, 3),
                      arguments(16, 8, CHKSUM_CRC32, 6, 4), arguments(10, 4, CHKSUM_CRC32, 4),
                      arguments(3, 3, CHKSUM_CRC32), arguments(27, 5, CHKSUM_CRC32, 4, 3)),
    [](const auto& test) {
      return std::to_string(test.param.k) + "_" + std::to_string(test.param.m);
    });

}  // namespace
}  // namespace blrc::testing
