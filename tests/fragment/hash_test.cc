#include "fragment/hash.h"

#include <gtest/gtest.h>

#include <vector>

#include "code/select.h"
#include "kernel/crc.h"
#include "kernel/targets.h"
#include "payload/payload_codec.h"
#include "support/bytes.h"

namespace blrc::testing {
namespace {

// stripe_hash leaves all of the work to libxxhash.
void expect_libxxhashs_hash(const PayloadCodec& codec, size_t size) {
  const Code& code = codec.code();
  const size_t k = code.k();
  Bytes object = random_bytes(k * size + 1, size);
  Bytes stored(code.n() * size);
  Bytes decoded(k * size);
  std::vector<const uint8_t*> data;
  std::vector<uint8_t*> fragments;
  std::vector<uint8_t*> out;
  for (int i : code.all()) fragments.push_back(&stored[i * size]);
  for (int i : code.data()) {
    data.push_back(&object[1 + i * size]);
    out.push_back(&decoded[i * size]);
  }
  const uint64_t right = stripe_hash(data, size);

  HashInPass encoding(code.k(), size);
  std::vector<uint32_t> crcs(code.n());
  run_with_crcs(codec.copying_encoder(), data.data(), fragments.data(), size, kCrc32, crcs.data(),
                encoding.hashes());
  ASSERT_EQ(encoding.finish(data.data()), right) << size;
  ASSERT_EQ(encoding.hashes().count > 0, size > 240 && loops_take_checksums());

  for (int lost : {0, 1, code.shape().d - 1}) {
    HashInPass decoding(code.k(), size);
    codec.require(code.all() - IndexSet::below(lost), code.data())
        ->run(fragments.data(), out.data(), 0, size, decoding.hashes());
    ASSERT_EQ(decoding.finish(out.data()), right) << size << " bytes, " << lost << " lost";
  }
}

// Around XXH3's short inputs and its blocks of 1 KiB, and past the kernel's tiles. The code 2+4
// also decodes without any of its data.
TEST(HashInPass, IsThatOfLibxxhashOnEveryTarget) {
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    for (const Shape& shape : {Shape{2, 4, 0, 0}, {10, 10, 0, 0}, {15, 6, 5, 3}}) {
      const PayloadCodec codec(select_code(shape));
      const size_t step = codec.code().block_size();
      for (size_t size = step; size <= 2400; size += step) expect_libxxhashs_hash(codec, size);
      for (size_t size : {32768 + step, size_t{65536}}) expect_libxxhashs_hash(codec, size);
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace
}  // namespace blrc::testing
