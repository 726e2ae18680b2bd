// What one segment's search for wrong fragments means for the next.

#include <gtest/gtest.h>

#include "code/select.h"
#include "fragment/fragment_codec.h"
#include "support/bytes.h"

namespace blrc::testing {
namespace {

class Segments : public ::testing::TestWithParam<bool> {
 protected:
  bool decodes_with(const IndexSet& wrong) {
    const Bytes object = random_bytes(codec_.code().k() * size_t{256}, ++segment_);
    const size_t size = codec_.fragment_size(object.size());
    std::vector<Bytes> fragments(codec_.code().n(), Bytes(size));
    std::vector<uint8_t*> pointers(fragments.size());
    std::ranges::transform(fragments, pointers.begin(), [](Bytes& bytes) { return bytes.data(); });
    codec_.encode(object, pointers.data());
    for (uint8_t* fragment : pointers) {
      Header header = read_header(fragment).value_or(Header());
      if (wrong.contains(header.index)) fragment[kHeaderSize] ^= 1 + header.index % 2 * 2;
      header.payload_crc = extend_crc(0, fragment + kHeaderSize, header.payload_size);
      if (!GetParam()) header.hash = 0;
      write_header(header, CrcKind::kStandard, fragment);
    }
    Stripe stripe(codec_.code(), {pointers, size});
    Bytes decoded(object.size());
    return codec_.decode_segment(stripe, decoded.data(), leads) != Finding::kNothing &&
           decoded == object;
  }

  const IndexSet five = {5, 6, 10, 11, 12};
  Leads leads;

 private:
  const FragmentCodec codec_{select_code({15, 6, 5, 3}), Checksum::kCrc32};
  uint32_t segment_ = 0;
};

TEST_P(Segments, AfterFailuresASearchIsShortUntilASegmentDecodes) {
  for (int i = 0; i < 6; ++i) ASSERT_FALSE(decodes_with(IndexSet::below(9)));
  EXPECT_FALSE(decodes_with(five));
  EXPECT_TRUE(decodes_with({}));
  EXPECT_TRUE(decodes_with(five));
}

TEST_P(Segments, TheSameWrongFragmentsNeedNoSecondSearch) {
  ASSERT_TRUE(decodes_with(five));
  leads.failed_searches = 6;
  EXPECT_TRUE(decodes_with(five));
}

INSTANTIATE_TEST_SUITE_P(WithAHashOrNot, Segments, ::testing::Bool());

}  // namespace
}  // namespace blrc::testing
