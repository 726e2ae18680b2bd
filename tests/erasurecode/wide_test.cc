// Codes of more than 32 fragments, which is all that liberasurecode takes before 1.8.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <random>

#include "backend.h"
#include "stock.h"

namespace blrc::testing {
namespace {

class Wide : public ::testing::TestWithParam<ec_args> {
 protected:
  const Backend backend{GetParam()};
  const int desc = backend.desc();
  const int k = backend.k();
  const int n = backend.n();
  const Bytes object = random_bytes(100003);
  const Stripe stripe = backend.encode(object);
};

TEST_P(Wide, DecodesAndRepairsAfterDMinusOneLosses) {
  std::mt19937 random(n);
  for (int round = 0; round < 20; ++round) {
    Indexes lost = backend.all_but({});
    std::shuffle(lost.begin(), lost.end(), random);
    lost.resize(backend.info().d - 1);
    const Indexes left = backend.all_but(lost);
    EXPECT_EQ(blrc_can_decode(desc, left.data(), left.size()), 1);
    EXPECT_TRUE(backend.decode(pick(stripe, left), true).bytes == object);
    const Stripe needed = pick(stripe, backend.needed(lost));
    for (int index : lost) EXPECT_TRUE(backend.reconstruct(needed, index).bytes == stripe[index]);
  }
}

TEST_P(Wide, RepairsEachFragmentFromItsGroup) {
  for (int index = 0; index < n; ++index) {
    ASSERT_EQ(backend.needed({index}), backend.mates(index));
    EXPECT_TRUE(backend.reconstruct(pick(stripe, backend.mates(index)), index).bytes ==
                stripe[index]);
  }
}

TEST_P(Wide, AnswersEveryQuery) {
  const int payload = stripe[0].size() - kPayload;
  EXPECT_EQ(liberasurecode_get_fragment_size(desc, object.size()), payload);
  EXPECT_EQ(liberasurecode_get_aligned_data_size(desc, object.size()), k * payload);
  EXPECT_EQ(liberasurecode_get_minimum_encode_size(desc), k * 64);
  EXPECT_EQ(liberasurecode_verify_stripe_metadata(desc, pointers(stripe).data(), n), 0);
  EXPECT_EQ(is_invalid_fragment(desc, pointer(stripe[n - 1])), 0);
  fragment_metadata_t metadata;
  ASSERT_EQ(liberasurecode_get_fragment_metadata(pointer(stripe[n - 1]), &metadata), 0);
  EXPECT_EQ(uint32_t{metadata.idx}, static_cast<uint32_t>(n - 1));
}

TEST_P(Wide, TheHostsOwnFrontEndWorksFrom18AndFindsNothingBefore) {
  const FrontEnd calls = stock_front_end();
  const int expected = host_is_18() ? 0 : -EBACKENDNOTAVAIL;
  const Stripe left = pick(stripe, backend.all_but({0, 31, n - 1}));
  char* out = nullptr;
  uint64_t size = 0;
  EXPECT_EQ(calls.decode(desc, pointers(left).data(), n - 3, left[0].size(), 0, &out, &size),
            expected);
  EXPECT_TRUE(Bytes(out, out + size) == (host_is_18() ? object : Bytes()));
  std::free(out);
  Bytes rebuilt(left[0].size());
  EXPECT_EQ(calls.reconstruct(desc, pointers(left).data(), n - 3, rebuilt.size(), n - 1,
                              pointer(rebuilt)),
            expected);
  EXPECT_EQ(rebuilt == stripe[n - 1], host_is_18());
}

TEST_P(Wide, ItsDescriptorIsItsOwnAndDiesOnce) {
  ec_args args = GetParam();
  const int second = create(177, &args);
  const Backend other(arguments(4, 2), EC_BACKEND_LIBERASURECODE_RS_VAND);
  EXPECT_THAT(second, ::testing::Not(::testing::AnyOf(desc, other.desc())));
  EXPECT_EQ(liberasurecode_instance_destroy(second), 0);
  EXPECT_EQ(liberasurecode_instance_destroy(second), -EBACKENDNOTAVAIL);
  EXPECT_EQ(liberasurecode_get_minimum_encode_size(second), -EBACKENDNOTAVAIL);
}

INSTANTIATE_TEST_SUITE_P(Codes, Wide,
                         ::testing::Values(arguments(16, 17, CHKSUM_CRC32, 6, 11),
                                           arguments(28, 14, CHKSUM_CRC32, 6, 7),
                                           arguments(45, 15, CHKSUM_CRC32, 6, 6),
                                           arguments(40, 20, CHKSUM_CRC32, 6, 12),
                                           arguments(183, 73, CHKSUM_CRC32, 6, 64)),
                         [](const auto& test) {
                           return std::to_string(test.param.k) + "_" + std::to_string(test.param.m);
                         });

TEST(TooWide, IsRefused) {
  ec_args args = arguments(200, 57, CHKSUM_NONE, 4, 50);
  EXPECT_EQ(create(177, &args), -EINVALIDPARAMS);
  EXPECT_THAT(blrc_last_error(), ::testing::HasSubstr("limit of 256"));
}

}  // namespace
}  // namespace blrc::testing
