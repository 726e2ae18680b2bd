// Faults that no CRC shows, in stripes with a hash and in those that release 1.1.0 stored without.

#include <gtest/gtest.h>
#include <zlib.h>

#include <algorithm>
#include <random>

#include "backend.h"
#include "support/awkward.h"

namespace blrc::testing {
namespace {

Stripe without_hashes(Stripe stripe) {
  std::ranges::for_each(stripe, strip_hash);
  return stripe;
}

// Each test runs on a new stripe, and on a stored one.
class AnyStripe : public ::testing::TestWithParam<bool> {
 protected:
  static bool has_hash() { return GetParam(); }
  static Stripe encode(const Backend& backend, const Bytes& object) {
    return has_hash() ? backend.encode(object) : without_hashes(backend.encode(object));
  }
};

TEST_P(AnyStripe, OneErrorThatADecodeWouldTurnIntoACancellingPairIsCorrected) {
  const Backend backend(arguments(20, 8, CHKSUM_CRC32, 5, 5));
  const Bytes object = random_bytes(20000);
  for (size_t at : {9, 73, 137, 201}) {
    Stripe stripe = encode(backend, object);
    flip(stripe[19], at);
    EXPECT_TRUE(backend.decode(pick(stripe, backend.all_but({3, 25}))).bytes == object) << at;
  }
}

TEST_P(AnyStripe, EqualErrorsInTwoFragmentsAreCorrectedAtEverySmallShift) {
  const Backend backend(10, 10, CHKSUM_CRC32);
  const Bytes object = random_bytes(1000);
  const Stripe sound = encode(backend, object);
  for (int other = 1; other < backend.n(); ++other) {
    for (size_t shift = 0; shift <= 80; ++shift) {
      Stripe stripe = sound;
      flip(stripe[0], 1 + shift);
      flip(stripe[other], 1);
      ASSERT_TRUE(backend.decode(stripe).bytes == object) << other << " by " << shift;
    }
  }
}

// Two objects whose fragments have the same CRCs, and differ in one record of the first.
class TwoVersions : public AnyStripe {
 protected:
  static Bytes with_another_first_record(Bytes object) {
    std::ranges::copy(self_checking_records(kRecord, 2), object.begin());
    return object;
  }

  const Backend backend{10, 10, CHKSUM_CRC32};
  const Bytes before = self_checking_records(6400, 1);
  const Bytes object = with_another_first_record(before);
  const Stripe stale = encode(backend, before);
  Stripe stripe = encode(backend, object);
};

TEST_P(TwoVersions, ALostWriteIsBlamedOnTheDataAndNotOnTheParities) {
  ASSERT_TRUE(std::equal(&stale[0][0], &stale[0][kHashAt], &stripe[0][0]));
  std::copy(stale[0].begin() + kPayload, stale[0].end(), stripe[0].begin() + kPayload);
  EXPECT_TRUE(backend.decode(stripe).bytes == object);
  EXPECT_TRUE(backend.decode(pick(stripe, backend.all_but({1, 17, 18}))).bytes == object);
  if (has_hash()) {
    stripe.resize(backend.k());
    EXPECT_EQ(backend.decode(stripe).status, -EBADCHKSUM);
  }
}

TEST_P(TwoVersions, AStaleFragmentIsRefusedByItsHashOrOutvotedByTheParities) {
  stripe[0] = stale[0];
  const Result result = backend.decode(stripe);
  EXPECT_EQ(result.status, has_hash() ? -EBADHEADER : 0);
  EXPECT_TRUE(result.bytes == (has_hash() ? Bytes() : object));
  if (has_hash()) {
    const int mate = backend.mates(0)[0];
    EXPECT_EQ(backend.reconstruct(pick(stripe, backend.mates(mate)), mate).status, -EBADHEADER);
  }
}

TEST_P(TwoVersions, AStaleFragmentsHashDoesNotOverruleAStripeWithout) {
  for (int index : {0, backend.mates(0).back()}) {
    Stripe mixed = without_hashes(stripe);
    mixed[index] = stale[index];
    EXPECT_TRUE(backend.decode(mixed).bytes == (has_hash() ? Bytes() : object)) << index;
  }
}

TEST_P(AnyStripe, WrongCopiesHideNoRightOneInAnyOrder) {
  std::mt19937 random;
  for (const ec_args& args : {arguments(10, 10, CHKSUM_CRC32), arguments(15, 6, CHKSUM_CRC32, 5)}) {
    const Backend backend(args);
    const Bytes object = random_bytes(3000);
    const Stripe sound = encode(backend, object);
    for (int wrong : {1, 7, 12, backend.n()}) {
      Stripe both = sound;
      for (int i = 0; i < wrong; ++i) {
        // Not at a shift by which two errors cancel in the tag.
        flip(both.emplace_back(sound[i]), 9);
      }
      for (int turn = 0; turn < 3; ++turn) {
        ASSERT_TRUE(backend.decode(both).bytes == object) << wrong << " wrong, turn " << turn;
        turn == 0 ? std::reverse(both.begin(), both.end())
                  : std::shuffle(both.begin(), both.end(), random);
      }
    }
  }
}

INSTANTIATE_TEST_SUITE_P(WithAHashOrNot, AnyStripe, ::testing::Bool());
INSTANTIATE_TEST_SUITE_P(WithAHashOrNot, TwoVersions, ::testing::Bool());

class Hash : public ::testing::Test {
 protected:
  const Backend backend{arguments(15, 6, CHKSUM_CRC32, 5)};
  const Bytes object = random_bytes(1000);
  const Stripe stripe = backend.encode(object);
  const Indexes mates = backend.mates(0);
};

TEST_F(Hash, ADamagedOneMakesNoFragmentWrongOrForeign) {
  for (const Stripe& sound : {stripe, without_hashes(stripe)}) {
    for (size_t at = kHashAt; at < kPayload; ++at) {
      for (int change = 1; change < 256; ++change) {
        Stripe damaged = sound;
        damaged[mates[0]][at] ^= change;
        ASSERT_EQ(backend.reconstruct(pick(damaged, mates), 0).bytes, sound[0]);
        damaged.resize(backend.k());
        ASSERT_EQ(backend.decode(damaged).bytes, object);
      }
    }
  }
}

TEST_F(Hash, ARebuildTakesItFromAnySource) {
  for (int keeper : backend.all_but({0})) {
    Stripe sources = without_hashes(stripe);
    sources[keeper] = stripe[keeper];
    EXPECT_EQ(backend.reconstruct(pick(sources, backend.all_but({0})), 0).bytes, stripe[0]);
    EXPECT_EQ(backend.decode(sources).bytes, object);
  }
}

TEST_F(Hash, OnlyAnExplicitNoneGoesWithoutIt) {
  for (int checksum : {0, int{CHKSUM_MD5}}) {
    const Backend other(arguments(15, 6, static_cast<ec_checksum_type_t>(checksum), 5));
    EXPECT_TRUE(other.encode(object) == stripe) << checksum;
  }
  const Stripe plain = Backend(arguments(15, 6, CHKSUM_NONE, 5)).encode(object);
  EXPECT_TRUE(plain == without_hashes(plain));
  EXPECT_TRUE(stripe != without_hashes(stripe));
}

// One stripe of awkward data, and what time does to it.
class AwkwardHistory {
 public:
  AwkwardHistory(const Backend& backend, uint32_t seed) : backend_(backend), random_(seed) {
    const size_t size = backend.k() * size_t{512};
    object_ = awkward_bytes(size, seed);
    sound_ = backend.encode(object_);
    stale_ = backend.encode(awkward_bytes(size, seed + kKindsOfAwkward));
    stripe_ = sound_;
  }

  ::testing::AssertionResult gives_the_right_bytes_or_an_error() {
    const int d = backend_.info().d;
    Indexes order = backend_.all_but({});
    std::shuffle(order.begin(), order.end(), random_);
    const int f = below(d);
    const int e = 1 + below(d - f + 1);
    const size_t step = below(2) == 0 ? 4 : 1 + below(64);
    const int kind = below(3);
    const size_t at = kRecord * below(8);
    for (int i : Indexes(order.begin() + f, order.begin() + f + e)) {
      if (kind == 0) lose_a_write(i, at);
      if (kind == 1) lose_a_write(i, kRecord * below(8));
      if (kind == 2) flip(stripe_[i], (at + step * (backend_.n() - i)) % 512);
    }
    Stripe given = pick(stripe_, Indexes(order.begin() + f, order.end()));
    const int hashed = below(3) == 0 ? below(std::ssize(given)) * below(2) : std::ssize(given);
    std::shuffle(given.begin(), given.end(), random_);
    std::for_each(given.begin() + hashed, given.end(), strip_hash);

    const Result result = backend_.decode(given);
    const bool is_promised = 2 * e + f < d || (e + f < d && 2 * hashed > std::ssize(given));
    // Without a hash, more wrong fragments than that can look like fewer.
    const bool may_be_wrong = hashed == 0 && !is_promised;
    if (result.status == 0 ? result.bytes == object_ || may_be_wrong
                           : result.status == -EBADCHKSUM && !is_promised) {
      return ::testing::AssertionSuccess();
    }
    return ::testing::AssertionFailure() << "status " << result.status << " with " << e
                                         << " wrong, " << f << " missing, " << hashed << " hashed";
  }

 private:
  int below(int64_t limit) { return static_cast<int>(random_() % limit); }

  void lose_a_write(int index, size_t at) {
    std::copy_n(&stale_[index][kPayload + at], kRecord, &stripe_[index][kPayload + at]);
    reseal_payload(stripe_[index]);
  }

  const Backend& backend_;
  std::mt19937 random_;
  Bytes object_;
  Stripe sound_;
  Stripe stale_;
  Stripe stripe_;
};

TEST(AwkwardData, GivesTheRightBytesOrAnError) {
  for (const ec_args& args :
       {arguments(10, 10, CHKSUM_CRC32), arguments(16, 8, CHKSUM_CRC32),
        arguments(15, 6, CHKSUM_CRC32, 5), arguments(20, 8, CHKSUM_CRC32, 5, 5),
        arguments(28, 7, CHKSUM_CRC32, 5)}) {
    const Backend backend(args);
    for (uint32_t seed = 0; seed < 150; ++seed) {
      EXPECT_TRUE(AwkwardHistory(backend, seed).gives_the_right_bytes_or_an_error())
          << args.k << "+" << args.m << " with the seed " << seed;
    }
  }
}

}  // namespace
}  // namespace blrc::testing
