// SSE code stalls while the upper halves of the AVX registers are in use, so no call may leave them
// so. Each length takes another way through the kernels and libxxhash.

#include <gtest/gtest.h>

#include <algorithm>
#include <vector>

#include "code/select.h"
#include "fragment/fragment_codec.h"
#include "support/bytes.h"

#ifdef __x86_64__
namespace blrc::testing {
namespace {

bool upper_halves_are_zero() {
  if (!__builtin_cpu_supports("avx")) return true;
  uint64_t words[16][4] = {};
  asm volatile(
      ".irp n,0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15\n"
      "vmovdqu %%ymm\\n, 32*\\n(%0)\n"
      ".endr"
      :
      : "r"(words)
      : "memory");
  return std::ranges::all_of(words, [](const auto& ymm) { return (ymm[2] | ymm[3]) == 0; });
}

void expect_clean_returns(const FragmentCodec& codec, size_t object_size) {
  const Bytes object = random_bytes(object_size);
  const size_t size = codec.fragment_size(object_size);
  Bytes stored(codec.code().n() * size);
  Bytes out(stored.size());
  std::vector<uint8_t*> fragments;
  for (int i : codec.code().all()) fragments.push_back(&stored[i * size]);
  const std::vector<const uint8_t*> rest(fragments.begin() + 1, fragments.end());

  codec.encode(object, fragments.data());
  ASSERT_TRUE(upper_halves_are_zero()) << "encode of " << object_size;
  codec.decode({rest, size}, false, [&](size_t) { return out.data(); });
  ASSERT_TRUE(upper_halves_are_zero()) << "decode of " << object_size;
  codec.reconstruct({rest, size}, 0, out.data());
  ASSERT_TRUE(upper_halves_are_zero()) << "reconstruct of " << object_size;
}

TEST(VectorState, IsCleanAfterEveryCall) {
  for (const Shape& shape : {Shape{10, 10, 0, 0}, {15, 6, 5, 3}, {40, 20, 6, 12}}) {
    for (const Checksum checksum : {Checksum::kNone, Checksum::kCrc32}) {
      const FragmentCodec codec(select_code(shape), checksum);
      SCOPED_TRACE(codec.code().shape().name());
      for (size_t size : {100, 4096, 65536, 100000}) expect_clean_returns(codec, size);
    }
  }
}

}  // namespace
}  // namespace blrc::testing
#endif
