#include <gtest/gtest.h>

#include <atomic>
#include <functional>
#include <random>
#include <string>
#include <thread>

#include "backend.h"
#include "stock.h"

namespace blrc::testing {
namespace {

void in_parallel(int threads, const std::function<void(int)>& work) {
  std::vector<std::jthread> running;
  running.reserve(threads);
  for (int number = 0; number < threads; ++number) running.emplace_back(work, number);
}

void round_trips(const Backend& backend, int seed, int rounds) {
  std::mt19937 random(seed);
  for (int round = 0; round < rounds; ++round) {
    const Bytes object = random_bytes(1 + random() % 9000, random());
    const Stripe stripe = backend.encode(object);
    const int lost = static_cast<int>(random() % backend.n());
    const Stripe left = pick(stripe, backend.all_but({lost, static_cast<int>(random() % 4)}));
    ASSERT_EQ(backend.decode(left, true).bytes, object);
    ASSERT_EQ(backend.reconstruct(left, lost).bytes, stripe[lost]);
    ASSERT_EQ(is_invalid_fragment(backend.desc(), pointer(stripe[0])), 0);
  }
}

TEST(Threads, MoreThanThereAreShardsShareOneDescriptor) {
  const Backend backend(10, 10, CHKSUM_CRC32);
  in_parallel(40, [&](int number) { round_trips(backend, number, 30); });
}

TEST(Threads, WorkGoesOnWhileOthersCreateAndDestroyAnyBackend) {
  const Backend ours(7, 9, CHKSUM_CRC32);
  const Backend theirs(arguments(6, 6, CHKSUM_CRC32, 4), EC_BACKEND_FLAT_XOR_HD);
  in_parallel(6, [&](int number) {
    if (number < 3) return round_trips(number == 0 ? theirs : ours, number, 400);
    for (int round = 0; round < 100; ++round) {
      round_trips(Backend(4, 8, CHKSUM_CRC32), round, 1);
      round_trips(Backend(arguments(6, 6, CHKSUM_CRC32, 4), EC_BACKEND_FLAT_XOR_HD), round, 1);
    }
  });
}

// As in an interpreter, where each binding is loaded apart and only ours passes through blrc.
TEST(Threads, WorkGoesOnWhileOthersCreateAndDestroyInTheHostDirectly) {
  const Backend ours(7, 9);
  const auto create_directly = STOCK(liberasurecode_instance_create);
  const auto destroy_directly = STOCK(liberasurecode_instance_destroy);
  const Backend keeps_the_library_loaded(arguments(6, 6, CHKSUM_NONE, 4), EC_BACKEND_FLAT_XOR_HD);
  std::atomic<int> working = 2;
  // Before 1.8, two threads cannot create or destroy at once even without blrc.
  in_parallel(host_is_18() ? 4 : 3, [&](int number) {
    while (number >= 2 && working > 0) {
      ec_args args = arguments(6, 6, CHKSUM_NONE, 4);
      int descriptors[8];
      for (int& desc : descriptors) desc = create_directly(EC_BACKEND_FLAT_XOR_HD, &args);
      for (int desc : descriptors) EXPECT_EQ(destroy_directly(desc), 0);
    }
    if (number >= 2) return;
    int failures = 0;
    for (int round = 0; round < 500000; ++round) {
      failures += liberasurecode_get_minimum_encode_size(ours.desc()) != 7 * 64;
      if (round % 500 == 0 && host_is_18()) round_trips(Backend(4, 8), round, 1);
    }
    EXPECT_EQ(failures, 0);
    --working;
  });
}

TEST(Threads, ACallThatRacesItsDescriptorsEndSucceedsOrIsRefused) {
  const Backend maker(10, 10, CHKSUM_CRC32);
  const Stripe stripe = maker.encode(random_bytes(100000));
  const Stripe group = pick(stripe, maker.mates(0));
  for (int round = 0; round < 50; ++round) {
    ec_args args = arguments(10, 10);
    const int desc = create(177, &args);
    std::atomic<int> calls = 0;
    std::atomic<int> destroyed = 0;
    in_parallel(4, [&](int number) {
      if (number < 2) {
        while (calls < 4) std::this_thread::yield();
        destroyed += liberasurecode_instance_destroy(desc) == 0;
        return;
      }
      for (int status = 0; status == 0; ++calls) {
        Stripe out = {Bytes(stripe[0].size())};
        status = liberasurecode_reconstruct_fragment(desc, pointers(group).data(), 3, out[0].size(),
                                                     0, pointer(out[0]));
        EXPECT_TRUE(status == 0 ? out[0] == stripe[0] : status == -EBACKENDNOTAVAIL);
      }
    });
    EXPECT_EQ(destroyed, 1);
  }
}

TEST(Threads, EachHasItsOwnLastError) {
  const Backend backend(10, 10);
  in_parallel(4, [&](int number) {
    EXPECT_STREQ(blrc_last_error(), "");
    const std::string expected =
        "fragment index " + std::to_string(100 + number) + " is outside [20,10,6;3]";
    for (int round = 0; round < 500; ++round) {
      blrc_get_group(backend.desc(), 100 + number);
      ASSERT_EQ(blrc_last_error(), expected);
    }
  });
}

}  // namespace
}  // namespace blrc::testing
