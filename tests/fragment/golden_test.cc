// Fragments that releases have stored. They are never written again: a failure here means that
// users' data would be lost.

#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <iterator>
#include <string>

#include "code/select.h"
#include "fragment/fragment_codec.h"
#include "support/bytes.h"

namespace blrc::testing {
namespace {

const std::filesystem::path kFolder = BLRC_TEST_DATA;

Bytes read_file(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

// A file holds the n fragments of the first `size` bytes of the file "fragments-v1/object", in
// order.
struct Sample {
  const char* file;
  Shape request;
  Checksum checksum;
  size_t size;
  bool has_hash = false;
};

class Golden : public ::testing::TestWithParam<Sample> {
 protected:
  void SetUp() override {
    object.resize(GetParam().size);
    ASSERT_EQ(stored.size(), code.n() * length);
  }

  std::vector<const uint8_t*> pick(const IndexSet& indexes) const {
    std::vector<const uint8_t*> pointers;
    for (int i : indexes) pointers.push_back(&stored[i * length]);
    return pointers;
  }

  const FragmentCodec codec{select_code(GetParam().request), GetParam().checksum};
  const Code& code = codec.code();
  const size_t length = codec.fragment_size(GetParam().size);
  const Bytes stored =
      read_file(kFolder / (code.rows() == 1 ? "fragments-v1" : "fragments-v2") / GetParam().file);
  Bytes object = read_file(kFolder / "fragments-v1/object");
};

TEST_P(Golden, EncodingGivesTheStoredBytes) {
  Bytes encoded(stored.size(), 0xee);
  std::vector<uint8_t*> fragments;
  for (int i : code.all()) fragments.push_back(&encoded[i * length]);
  codec.encode(object, fragments.data());
  if (!GetParam().has_hash) {
    for (uint8_t* fragment : fragments)
      std::fill(fragment + kHashOffset, fragment + kHeaderSize, 0);
  }
  EXPECT_TRUE(encoded == stored);
}

TEST_P(Golden, TheStoredFragmentsDecodeAfterLosses) {
  Bytes decoded;
  const size_t size = codec.decode({pick(code.all() - IndexSet::below(code.shape().d - 1)), length},
                                   true, [&](size_t room) {
                                     decoded.resize(room + 1);
                                     return decoded.data();
                                   });
  decoded.resize(size);
  EXPECT_TRUE(decoded == object);
}

TEST_P(Golden, EachStoredFragmentIsRebuiltFromItsGroup) {
  for (int lost : code.all()) {
    Bytes rebuilt(length);
    codec.reconstruct({pick(code.group_of(lost) - IndexSet{lost}), length}, lost, rebuilt.data());
    ASSERT_TRUE(std::equal(rebuilt.begin(), rebuilt.end(), &stored[lost * length])) << lost;
  }
}

INSTANTIATE_TEST_SUITE_P(
    Format1, Golden,
    ::testing::Values(Sample{"4_8_empty", {4, 8, 0, 0}, Checksum::kCrc32, 0},
                      Sample{"7_9_plain", {7, 9, 0, 0}, Checksum::kNone, 1000},
                      Sample{"10_10", {10, 10, 0, 0}, Checksum::kCrc32, 21000},
                      Sample{"10_10_four_groups", {10, 10, 6, 4}, Checksum::kCrc32, 1000},
                      Sample{"9_10_shortened", {9, 10, 0, 0}, Checksum::kCrc32, 1},
                      Sample{"11_13", {11, 13, 0, 0}, Checksum::kCrc32, 1408},
                      Sample{"18_14", {18, 14, 0, 0}, Checksum::kCrc32, 2000},
                      Sample{"60_25_long", {60, 25, 6, 17}, Checksum::kCrc32, 3800}),
    [](const auto& test) { return test.param.file; });

INSTANTIATE_TEST_SUITE_P(
    Format2, Golden,
    ::testing::Values(Sample{"3_3_empty", {3, 3, 0, 0}, Checksum::kCrc32, 0},
                      Sample{"10_4_plain", {10, 4, 0, 0}, Checksum::kNone, 1000},
                      Sample{"15_6", {15, 6, 5, 3}, Checksum::kCrc32, 21000},
                      Sample{"13_6_shortened", {13, 6, 5, 3}, Checksum::kCrc32, 3328},
                      Sample{"24_8", {24, 8, 6, 4}, Checksum::kCrc32, 6000},
                      Sample{"28_7", {28, 7, 5, 4}, Checksum::kCrc32, 7000},
                      Sample{"18_9", {18, 9, 7, 4}, Checksum::kCrc32, 4600},
                      Sample{"54_10", {54, 10, 6, 5}, Checksum::kCrc32, 13800}),
    [](const auto& test) { return test.param.file; });

INSTANTIATE_TEST_SUITE_P(
    WithAHash, Golden,
    ::testing::Values(Sample{"4_8_empty_hashed", {4, 8, 0, 0}, Checksum::kCrc32, 0, true},
                      Sample{"10_10_hashed", {10, 10, 0, 0}, Checksum::kCrc32, 1000, true},
                      Sample{"15_6_hashed", {15, 6, 5, 3}, Checksum::kCrc32, 21000, true}),
    [](const auto& test) { return test.param.file; });

}  // namespace
}  // namespace blrc::testing
