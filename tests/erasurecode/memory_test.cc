// What encoding keeps between calls, as malloc and the kernel count it.

#include <gtest/gtest.h>
#include <malloc.h>
#include <sys/resource.h>

#include <cstdlib>
#include <optional>
#include <thread>

#include "backend.h"

namespace blrc::testing {
namespace {

constexpr size_t kMebibyte = size_t{1} << 20;

size_t allocated() {
  const struct mallinfo2 heap = mallinfo2();
  return heap.uordblks + heap.hblkhd;
}

long page_faults() {
  rusage usage{};
  getrusage(RUSAGE_THREAD, &usage);
  return usage.ru_minflt;
}

class Memory : public ::testing::Test {
 protected:
  void encode(const Backend& backend, size_t mebibytes) {
    char** data = nullptr;
    char** parity = nullptr;
    uint64_t length = 0;
    ASSERT_EQ(liberasurecode_encode(backend.desc(), pointer(object), mebibytes * kMebibyte, &data,
                                    &parity, &length),
              0);
    liberasurecode_encode_cleanup(backend.desc(), data, parity);
  }

  const Bytes object = random_bytes(80 * kMebibyte);
};

TEST_F(Memory, ALargeStripeIsNotFaultedInAgain) {
  const Backend backend(10, 10);
  for (size_t mebibytes : {1, 4, 5, 16, 32}) {
    encode(backend, mebibytes);
    malloc_trim(0);
    const long before = page_faults();
    encode(backend, mebibytes);
    EXPECT_LT(page_faults() - before, 20) << mebibytes;
  }
}

TEST_F(Memory, OneLimitHoldsForAllInstancesAndThreads) {
  const Backend backends[] = {{10, 10}, {4, 8}, {16, 8}};
  const size_t before = allocated();
  for (size_t mebibytes : {9, 20, 45, 80}) {
    {
      std::vector<std::jthread> threads;
      for (const Backend& backend : backends) {
        threads.emplace_back([&] { encode(backend, mebibytes); });
      }
    }
    // A block that is mapped for huge pages counts with its alignment, which is never touched.
    EXPECT_LT(allocated() - before, 192 * kMebibyte) << mebibytes;
  }
}

TEST_F(Memory, TheLastInstanceTakesEverythingWithIt) {
  const size_t before = allocated();
  std::optional<Backend> first(std::in_place, 10, 10);
  std::optional<Backend> second(std::in_place, 10, 10);
  encode(*first, 16);
  first.reset();
  EXPECT_GT(allocated(), before + 32 * kMebibyte);
  second.reset();
  EXPECT_LT(allocated(), before + kMebibyte);
}

TEST_F(Memory, AReusedBlockHoldsNothingOfItsLastObject) {
  const Backend backend(10, 10, CHKSUM_CRC32);
  const Bytes odd = random_bytes(9 * kMebibyte + 1, 7);
  const Stripe fresh = backend.encode(odd);
  encode(Backend(16, 8), 16);
  EXPECT_TRUE(backend.encode(odd) == fresh);
}

}  // namespace
}  // namespace blrc::testing
