// Fragments whose bytes are wrong, though no checksum shows it.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "backend.h"

namespace blrc::testing {
namespace {

enum class Seal { kNone, kCrcAlone, kCrcAndTag, kHash };

class WrongFragment : public ::testing::TestWithParam<std::tuple<ec_args, Seal>> {
 protected:
  static ec_args args() {
    ec_args args = std::get<0>(GetParam());
    args.ct = seal() == Seal::kNone ? CHKSUM_NONE : CHKSUM_CRC32;
    return args;
  }
  static Seal seal() { return std::get<1>(GetParam()); }

  void SetUp() override {
    for (Bytes& fragment : stripe) {
      if (seal() == Seal::kCrcAlone) header(fragment).meta.chksum[1] = 0;
      if (seal() != Seal::kHash) strip_hash(fragment);
      reseal(fragment);
    }
  }

  void forge(int index, size_t at) {
    Bytes& fragment = stripe[index];
    fragment[kPayload + at] ^= 1 + index;
    reseal_payload(fragment);
  }

  Result decode_without(const Indexes& missing) const {
    return backend.decode(pick(stripe, backend.all_but(missing)), true);
  }

  const Backend backend{args()};
  const int d = backend.info().d;
  const Bytes object = random_bytes(50000);
  Stripe stripe = backend.encode(object);
};

TEST_P(WrongFragment, ForcedChecksGiveTheRightBytesOrAnError) {
  const Stripe sound = stripe;
  for (int f = 0; f < d; ++f) {
    // Without a tag, one too many cannot be mistaken for others. With one, no number can.
    const bool tagged = seal() >= Seal::kCrcAndTag;
    const int correctable = tagged ? d - 1 - f : (d - 1 - f) / 2;
    const int most = tagged ? d : d - 1 - f - correctable;
    Indexes missing;
    for (int i = 0; i < f; ++i) missing.push_back(1 + 2 * i);
    stripe = sound;
    for (int e = 0; e <= most; forge(2 * e++, 77)) {
      const Result result = decode_without(missing);
      const bool decodes = e <= correctable || (tagged && result.status == 0);
      EXPECT_EQ(result.status, decodes ? 0 : -EBADCHKSUM) << e << " wrong, " << f;
      EXPECT_TRUE(result.bytes == (decodes ? object : Bytes()));
    }
  }
}

TEST_P(WrongFragment, EachMayBeWrongSomewhereElse) {
  for (int index = 0; index < backend.n(); ++index) forge(index, index);
  EXPECT_TRUE(decode_without({}).bytes == object);
}

TEST_P(WrongFragment, AFaultThatALocalRepairCopiedIsCorrected) {
  forge(0, 5);
  const int mate = backend.mates(0)[0];
  const Result copy = backend.reconstruct(pick(stripe, backend.mates(mate)), mate);
  ASSERT_TRUE(copy.status == 0 && copy.bytes != stripe[mate]);
  stripe[mate] = copy.bytes;
  EXPECT_TRUE(decode_without({}).bytes == object);
}

TEST_P(WrongFragment, WithoutSparesOnlyTheTagNoticesIt) {
  stripe.resize(backend.k());
  EXPECT_TRUE(backend.decode(stripe, true).bytes == object);
  forge(0, 0);
  EXPECT_EQ(backend.decode(stripe, true).status, seal() >= Seal::kCrcAndTag ? -EBADCHKSUM : 0);
}

TEST_P(WrongFragment, OnlyFragmentsWithoutCrcsNeedTheFlag) {
  forge(0, 0);
  const Result result = backend.decode(stripe);
  EXPECT_EQ(result.status, 0);
  EXPECT_EQ(result.bytes == object, seal() != Seal::kNone);
}

INSTANTIATE_TEST_SUITE_P(Codes, WrongFragment,
                         ::testing::Combine(::testing::Values(arguments(10, 10),
                                                              arguments(15, 6, CHKSUM_NONE, 5, 3),
                                                              arguments(28, 14, CHKSUM_NONE, 6, 7)),
                                            ::testing::Values(Seal::kNone, Seal::kCrcAlone,
                                                              Seal::kCrcAndTag, Seal::kHash)));

}  // namespace
}  // namespace blrc::testing
