// Fails each allocation of each call in turn. Under AddressSanitizer this finds leaks, too.

#include <blrc/blrc.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <functional>
#include <new>
#include <utility>

#include "backend.h"

// The allocator behind ours: AddressSanitizer's, if it is there.
#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define REAL(name) __interceptor_##name
#endif
#endif
#ifndef REAL
#define REAL(name) __libc_##name
#endif
// NOLINTBEGIN(bugprone-reserved-identifier)
extern "C" void* REAL(malloc)(size_t size);
extern "C" void* REAL(calloc)(size_t count, size_t size);
extern "C" void* REAL(memalign)(size_t alignment, size_t size);
// NOLINTEND(bugprone-reserved-identifier)

// These run before the sanitizer has started.
#define ALLOCATOR __attribute__((no_sanitize("address", "undefined")))

namespace {

// The allocation that brings it to zero fails.
long countdown = -1;

ALLOCATOR bool fails() { return countdown > 0 && --countdown == 0; }

void* or_throw(void* block) { return block != nullptr ? block : throw std::bad_alloc(); }

}  // namespace

ALLOCATOR void* malloc(size_t size) noexcept { return fails() ? nullptr : REAL(malloc)(size); }
ALLOCATOR void* calloc(size_t count, size_t size) noexcept {
  return fails() ? nullptr : REAL(calloc)(count, size);
}
ALLOCATOR int posix_memalign(void** block, size_t alignment, size_t size) noexcept {
  *block = fails() ? nullptr : REAL(memalign)(alignment, size);
  return *block == nullptr ? ENOMEM : 0;
}
void* operator new(size_t size) { return or_throw(fails() ? nullptr : REAL(malloc)(size)); }
void* operator new(size_t size, std::align_val_t alignment) {
  return or_throw(fails() ? nullptr : REAL(memalign)(static_cast<size_t>(alignment), size));
}

namespace blrc::testing {
namespace {

// Runs `call` with its first allocation failing, then its second, and so on until it needs no more.
// Returns how often it was refused.
int fail_each_allocation(const std::function<int()>& call, const std::function<void()>& succeeded) {
  int refusals = 0;
  for (long number = 1;; ++number) {
    countdown = number;
    const int status = call();
    const bool failed_one = std::exchange(countdown, -1) == 0;
    if (status >= 0) {
      succeeded();
    } else {
      EXPECT_TRUE(failed_one);
      EXPECT_EQ(status, -ENOMEM) << "at allocation " << number;
      ++refusals;
    }
    if (!failed_one) return refusals;
  }
}

class FailedAllocation : public ::testing::TestWithParam<ec_args> {
 protected:
  const Bytes object = random_bytes(400000);
  const Stripe stripe = Backend(GetParam()).encode(object);
  const Backend backend{GetParam()};
  const int mate = backend.mates(0)[0];
  Indexes present = backend.all_but({0, mate});
  const Stripe left = pick(stripe, present);
  std::vector<char*> given = pointers(left);
};

// A short code, a wide one, a construction's and a folded one.
INSTANTIATE_TEST_SUITE_P(Codes, FailedAllocation,
                         ::testing::Values(arguments(10, 10, CHKSUM_CRC32),
                                           arguments(28, 14, CHKSUM_CRC32, 6, 7),
                                           arguments(21, 15, CHKSUM_CRC32, 6, 9),
                                           arguments(15, 6, CHKSUM_CRC32, 5, 3)));

TEST_P(FailedAllocation, InCreate) {
  ec_args args = GetParam();
  int desc = 0;
  EXPECT_GT(fail_each_allocation([&] { return desc = create(177, &args); },
                                 [&] { EXPECT_EQ(liberasurecode_instance_destroy(desc), 0); }),
            0);
}

TEST_P(FailedAllocation, InTheQueries) {
  int answer = 0;
  fail_each_allocation(
      [&] { return answer = blrc_can_decode(backend.desc(), present.data(), present.size()); },
      [&] { EXPECT_EQ(answer, 1); });
  // The rest allocate nothing.
  countdown = 1;
  fragment_metadata_t metadata;
  blrc_code_info info;
  const int least =
      std::min({-is_invalid_fragment(backend.desc(), given[0]),
                liberasurecode_get_fragment_metadata(given[0], &metadata),
                liberasurecode_verify_stripe_metadata(backend.desc(), given.data(), given.size()),
                liberasurecode_get_aligned_data_size(backend.desc(), 1),
                liberasurecode_get_minimum_encode_size(backend.desc()),
                liberasurecode_get_fragment_size(backend.desc(), 1),
                blrc_get_code_info(backend.desc(), &info), blrc_get_group(backend.desc(), 0)});
  EXPECT_EQ(std::exchange(countdown, -1), 1);
  EXPECT_EQ(least, 0);
}

TEST_P(FailedAllocation, InLibblrcWhichCodesWithoutAny) {
  const auto as_errno = [](int status) {
    return status == BLRC_ERROR_NO_MEMORY ? -ENOMEM : status;
  };
  const blrc_code_info info = backend.info();
  const int k = info.k;
  blrc_code* code = nullptr;
  const auto make_code = [&] {
    blrc_code_destroy(std::exchange(code, nullptr));
    return as_errno(blrc_code_create(&code, k, info.n - k, info.d, info.groups));
  };
  EXPECT_GT(fail_each_allocation(make_code, [] {}), 0);
  const int wanted[] = {0, mate};
  blrc_plan* plan = nullptr;
  const auto make_plan = [&] {
    blrc_plan_destroy(std::exchange(plan, nullptr));
    return as_errno(
        blrc_plan_create(&plan, code, present.data(), present.data(), info.n - 2, wanted, 2));
  };
  EXPECT_GT(fail_each_allocation(make_plan, [] {}), 0);

  Stripe copy = stripe;
  std::vector<uint8_t*> payloads;
  for (Bytes& fragment : copy) payloads.push_back(&fragment[kPayload]);
  const size_t size = copy[0].size() - kPayload;
  int wrong[BLRC_MAX_FRAGMENTS];
  int count = 0;
  payloads[1][9] ^= 1;
  EXPECT_GT(fail_each_allocation(
                [&] { return as_errno(blrc_correct(code, payloads.data(), size, wrong, &count)); },
                [&] { EXPECT_TRUE(copy == stripe); }),
            0);

  ASSERT_EQ(blrc_plan_sources(plan, wrong, &count), 0);
  uint8_t* const* const all = payloads.data();
  countdown = 1;
  const int least = std::min(
      {blrc_rebuild_add(plan, wrong[0], all[wrong[0]], all, size),
       blrc_rebuild(plan, all, all, size), blrc_encode_add(code, 0, all[0], all + k, size),
       blrc_update(code, 0, all[0], all[1], all + k, size), blrc_encode(code, all, all + k, size)});
  EXPECT_EQ(std::exchange(countdown, -1), 1);
  EXPECT_EQ(least, 0);
  EXPECT_TRUE(copy == stripe);  // so its bytes are the backend's
  blrc_plan_destroy(plan);
  blrc_code_destroy(code);
}

TEST_P(FailedAllocation, InEncode) {
  char** data = nullptr;
  char** parity = nullptr;
  uint64_t length = 0;
  const int refusals = fail_each_allocation(
      [&] {
        return liberasurecode_encode(backend.desc(), pointer(object), object.size(), &data, &parity,
                                     &length);
      },
      [&] {
        EXPECT_EQ(std::memcmp(parity[0], stripe[backend.k()].data(), length), 0);
        liberasurecode_encode_cleanup(backend.desc(), data, parity);
      });
  EXPECT_GT(refusals, 0);
}

TEST_P(FailedAllocation, InDecode) {
  char* out = nullptr;
  uint64_t size = 0;
  const int refusals = fail_each_allocation(
      [&] {
        return liberasurecode_decode(backend.desc(), given.data(), given.size(), left[0].size(), 1,
                                     &out, &size);
      },
      [&] {
        EXPECT_TRUE(Bytes(out, out + size) == object);
        liberasurecode_decode_cleanup(backend.desc(), out);
      });
  EXPECT_GT(refusals, 0);
}

TEST_P(FailedAllocation, InRepair) {
  Bytes out(left[0].size());
  const int refusals = fail_each_allocation(
      [&] {
        return liberasurecode_reconstruct_fragment(backend.desc(), given.data(), given.size(),
                                                   out.size(), 0, pointer(out));
      },
      [&] { EXPECT_TRUE(out == stripe[0]); });
  EXPECT_GT(refusals, 0);
}

TEST_P(FailedAllocation, InFragmentsNeeded) {
  Indexes wanted = {0, mate, -1};
  Indexes needed(backend.n(), -1);
  const int refusals = fail_each_allocation(
      [&] {
        return liberasurecode_fragments_needed(backend.desc(), &wanted[0], &wanted[2],
                                               needed.data());
      },
      [&] {
        EXPECT_EQ(needed[0], backend.needed({0, mate})[0]);
      });
  EXPECT_GT(refusals, 0);
}

}  // namespace
}  // namespace blrc::testing
