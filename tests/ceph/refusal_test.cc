// Profiles, bad arguments and failed allocations.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cerrno>
#include <climits>
#include <sstream>

#include "code/select.h"
#include "failing_allocator.h"
#include "host.h"

namespace blrc::testing {
namespace {

using ceph::bufferlist;
using ceph::ChunkRanges;
using ceph::Chunks;
using ::testing::HasSubstr;
using ::testing::Not;

// The message for a profile that must be refused and left as it was.
std::string refusal(const std::string& settings) {
  const ceph::Profile given = parse_profile("plugin=blrc " + settings);
  ceph::Profile profile = given;
  Plugin instance;
  std::ostringstream messages;
  EXPECT_EQ(call_factory(profile, &instance, &messages), -EINVAL) << settings;
  EXPECT_EQ(instance, nullptr);
  EXPECT_EQ(profile, given);
  EXPECT_THAT(messages.str(), Not(HasSubstr("\n"))) << "a monitor shows only the first line";
  return messages.str();
}

TEST(CephProfile, RecordsTheCodeAndTheFormat) {
  ceph::Profile profile = parse_profile("plugin=blrc k=4 m=8");
  Plugin instance;
  ASSERT_EQ(call_factory(profile, &instance, nullptr), 0);
  EXPECT_EQ(profile, parse_profile("plugin=blrc k=4 m=8 d=6 groups=4 format=1 crush-root=default "
                                   "crush-failure-domain=host crush-device-class="));
  EXPECT_EQ(instance->get_profile(), profile);
}

TEST(CephProfile, ACompleteOneIsKeptInSilence) {
  const ceph::Profile given = parse_profile(
      "plugin=blrc k=10 m=10 d=6 groups=4 format=1 crush-root=fast crush-failure-domain=rack "
      "crush-device-class=ssd stripe_unit=64K");
  ceph::Profile profile = given;
  Plugin instance;
  std::ostringstream messages;
  ASSERT_EQ(call_factory(profile, &instance, &messages), 0);
  EXPECT_EQ(profile, given);
  EXPECT_EQ(messages.str(), "");
}

// What `ceph osd erasure-code-profile set` says against a profile that a pool may have.
std::string objection(const std::string& settings) {
  ceph::Profile profile = parse_profile("plugin=blrc " + settings);
  Plugin instance;
  EXPECT_EQ(call_factory(profile, &instance, nullptr), 0) << settings;
  std::ostringstream messages;
  return instance->init(profile, &messages) == 0 ? "" : messages.str();
}

TEST(CephProfile, OnlyANewOneNeedsADistanceOrAWordOnKernelClients) {
  EXPECT_THAT(objection("k=15 m=6"), HasSubstr("add d=5 for a new pool, or d=4"));
  EXPECT_THAT(objection("k=15 m=6 zones=4"), HasSubstr("add d=5"));
  EXPECT_THAT(objection("k=28 m=7 d=5"), HasSubstr("add kernel-clients=none"));
  EXPECT_THAT(refusal("k=28 m=7 d=5 kernel-clients=yes"), HasSubstr("can only be none"));
  EXPECT_EQ(objection("k=28 m=7 d=5 groups=4 format=2 crush-root=default "
                      "crush-failure-domain=host crush-device-class="),
            "");
}

TEST(CephProfile, GivesTheCountsOfItsCode) {
  const Plugin plugin = load("plugin=blrc k=7 m=9");
  EXPECT_EQ(plugin->get_chunk_count(), 16u);
  EXPECT_EQ(plugin->get_data_chunk_count(), 7u);
  EXPECT_EQ(plugin->get_coding_chunk_count(), 9u);
  EXPECT_EQ(plugin->get_sub_chunk_count(), 1);
}

TEST(CephProfile, AnotherFormatIsRefused) {
  for (const std::string format : {"format=3", "format=0", "format=1x", "format="}) {
    EXPECT_THAT(refusal("k=4 m=8 " + format), HasSubstr(format + ", and this plugin knows only"));
  }
  EXPECT_THAT(refusal("k=4 m=8 format=2"), HasSubstr("is stored in format=1"));
  EXPECT_THAT(refusal("k=10 m=4 format=1"), HasSubstr("is stored in format=2"));
}

TEST(CephProfile, KAndMAreRequired) {
  for (const char* settings : {"", "k=4", "m=8", "k=0 m=8", "k=4 m="}) {
    EXPECT_THAT(refusal(settings), HasSubstr("needs k and m"));
  }
}

TEST(CephProfile, ABadNumberIsNamed) {
  for (const std::string bad : {"k=four", "k=-4", "m=8x", "d=6.0", "groups=99999999999"}) {
    EXPECT_THAT(refusal("k=4 m=8 " + bad), HasSubstr(bad + " is not a whole number"));
  }
}

TEST(CephProfile, AnUnknownKeyIsNamed) {
  EXPECT_THAT(refusal("k=10 m=10 group=4"), HasSubstr("unknown profile key 'group'"));
}

TEST(CephProfile, AMultiStepRuleIsRefusedWithWhatToUseInstead) {
  for (const std::string key : {"crush-num-failure-domains", "crush-osds-per-failure-domain"}) {
    EXPECT_THAT(refusal("k=4 m=8 " + key + "=3"), HasSubstr("blrc-ceph-pool create zones="));
    EXPECT_EQ(load("plugin=blrc k=4 m=8 " + key + "=0")->get_chunk_count(), 12u);
  }
}

TEST(CephProfile, WhatAFoldedCodeGivesUpIsSaidOnceToTheOperatorAndOnceToTheLog) {
  const std::string sentence =
      "blrc: 8+3 survives any 2 losses, where Reed-Solomon 8+3 survives 3; in return a repair "
      "reads 5 fragments instead of 8";
  ceph::Profile profile = parse_profile("plugin=blrc k=8 m=3 format=2");
  std::ostringstream messages;
  ::testing::internal::CaptureStderr();
  for (int time = 0; time < 3; ++time) {
    Plugin instance;
    EXPECT_EQ(call_factory(profile, &instance, &messages), 0);
  }
  EXPECT_EQ(::testing::internal::GetCapturedStderr(), sentence + "\n");
  EXPECT_EQ(messages.str(), sentence + ". ");
}

TEST(CephProfile, MoreChunksThanCephCanNumberGetALongCodeThatWorks) {
  const std::string message = refusal("k=88 m=40 d=6 groups=32");
  EXPECT_THAT(message, HasSubstr("at most 127 chunks"));
  EXPECT_GT(load("plugin=blrc " + message.substr(message.find("k=")))->get_chunk_count(), 120u);
}

TEST(CephProfile, AShapeWithoutACodeGetsTheCauseAndTheNearestThatWork) {
  const std::string message = refusal("k=10 m=4 d=6");
  EXPECT_THAT(message, HasSubstr("too few parities"));
  size_t at = message.find("k=", message.find("Nearest that work"));
  ASSERT_NE(at, std::string::npos);
  for (; at != std::string::npos; at = message.find("k=", at + 1)) {
    EXPECT_NO_THROW(load("plugin=blrc " + message.substr(at, message.find('[', at) - at)));
  }
}

class CephCall : public ::testing::Test {
 protected:
  Chunks without(std::initializer_list<int> lost) const {
    Chunks chunks = stored;
    for (int index : lost) chunks.erase(index);
    return chunks;
  }

  // Runs a call that must fail with `error`, log `cause`, and leave the outputs alone.
  template <typename Call>
  void expect_failure(int error, const std::string& cause, const Call& call) {
    const Chunks chunks_before = chunks_out;
    ::testing::internal::CaptureStderr();
    const int result = call();
    EXPECT_THAT(::testing::internal::GetCapturedStderr(), HasSubstr(cause));
    EXPECT_EQ(result, error);
    EXPECT_TRUE(chunks_out == chunks_before);
    EXPECT_EQ(object_out.length() + ranges_out.size() + set_out.size(), 0u);
  }

  void expect_decodes_to_fail(int error, const std::string& cause, const Chunks& chunks) {
    expect_failure(error, cause, [&] { return plugin->decode(data, chunks, &chunks_out, 0); });
    expect_failure(error, cause, [&] { return plugin->decode_chunks(data, chunks, &chunks_out); });
    expect_failure(error, cause, [&] { return plugin->decode_concat(chunks, &object_out); });
  }

  // Fails each of the call's allocations in turn, until it gets by without that one.
  template <typename Call>
  void fail_each_allocation(const Call& call) {
    for (int spared = 0;; ++spared) {
      const Chunks chunks_before = chunks_out;
      ::testing::internal::CaptureStderr();
      fail_allocation_after(spared);
      const int result = call();
      const bool failed = stop_failing_allocations();
      ::testing::internal::GetCapturedStderr();
      if (!failed) {
        EXPECT_EQ(result, 0);
        EXPECT_GT(spared, 0);
        return;
      }
      ASSERT_EQ(result, -ENOMEM) << spared;
      ASSERT_TRUE(chunks_out == chunks_before);
      ASSERT_EQ(object_out.length() + ranges_out.size() + set_out.size(), 0u);
    }
  }

  const Plugin plugin = load("plugin=blrc k=4 m=8");
  const std::set<int> all = all_chunks(*plugin);
  const std::set<int> data = data_chunks(*plugin);
  const bufferlist object = aligned_list(random_string(4 * 4096));
  const Chunks stored = encode_all(*plugin, object);

  Chunks chunks_out = {{0, aligned_list(random_string(4096))}};
  bufferlist object_out;
  ChunkRanges ranges_out;
  std::set<int> set_out;
};

TEST_F(CephCall, AWantedIndexOutsideTheCode) {
  for (int bad : {-1, 12, 127, 256, INT_MAX, INT_MIN}) {
    const auto refused = [&](auto call) { expect_failure(-EINVAL, "outside", call); };
    refused([&] { return plugin->minimum_to_decode({bad}, all, &ranges_out); });
    refused([&] { return plugin->minimum_to_decode_with_cost({bad}, {{0, 1}}, &set_out); });
    refused([&] { return plugin->encode({bad}, object, &chunks_out); });
    refused([&] { return plugin->encode_chunks({bad}, &chunks_out); });
    refused([&] { return plugin->decode({bad}, stored, &chunks_out, 0); });
    refused([&] { return plugin->decode_chunks({bad}, stored, &chunks_out); });
  }
}

TEST_F(CephCall, AnAvailableIndexOutsideTheCode) {
  for (int bad : {-1, 12, 256}) {
    Chunks chunks = stored;
    chunks[bad] = stored.at(0);
    expect_decodes_to_fail(-EINVAL, "outside", chunks);
    const auto refused = [&](auto call) { expect_failure(-EINVAL, "outside", call); };
    refused([&] { return plugin->minimum_to_decode({0}, {0, bad}, &ranges_out); });
    refused([&] { return plugin->minimum_to_decode_with_cost({0}, {{bad, 1}}, &set_out); });
    refused([&] { return plugin->encode_chunks(all, &chunks); });
  }
}

TEST_F(CephCall, ANullOutput) {
  const auto refused = [&](auto call) { expect_failure(-EINVAL, "null output", call); };
  ceph::Profile profile = plugin->get_profile();
  refused([&] { return call_factory(profile, nullptr, nullptr); });
  refused([&] { return plugin->minimum_to_decode(data, all, nullptr); });
  refused([&] { return plugin->minimum_to_decode_with_cost({0}, {{0, 1}}, nullptr); });
  refused([&] { return plugin->encode(all, object, nullptr); });
  refused([&] { return plugin->encode_chunks(all, nullptr); });
  refused([&] { return plugin->decode(data, stored, nullptr, 0); });
  refused([&] { return plugin->decode_chunks(data, stored, nullptr); });
  refused([&] { return plugin->decode_concat(stored, nullptr); });
}

TEST_F(CephCall, ATruncatedChunk) {
  for (int index = 1; index < 12; ++index) {
    Chunks chunks = without({0});
    chunks[index].substr_of(stored.at(index), 0, 4095);
    expect_decodes_to_fail(-EINVAL, "differ in size", chunks);
    chunks[0] = stored.at(0);
    expect_failure(-EINVAL, "differ in size", [&] { return plugin->encode_chunks(all, &chunks); });
  }
}

TEST_F(CephCall, AStatedSizeThatIsWrong) {
  for (int size : {-1, 4095, 8192}) {
    expect_failure(-EINVAL, "stated size",
                   [&] { return plugin->decode({0}, without({0}), &chunks_out, size); });
  }
}

TEST_F(CephCall, AMissingOrShortOutputBuffer) {
  expect_failure(-EINVAL, "no buffer", [&] { return plugin->encode_chunks(all, &chunks_out); });
  const auto decode = [&] { return plugin->decode_chunks(data, without({0, 1}), &chunks_out); };
  expect_failure(-EINVAL, "no buffer", decode);
  chunks_out[1] = aligned_list(random_string(4095));
  expect_failure(-EINVAL, "no buffer", decode);
}

TEST_F(CephCall, NoChunksAtAll) { expect_decodes_to_fail(-EIO, "do not determine", {}); }

TEST_F(CephCall, MoreThanKChunksThatDoNotDecode) {
  const Code code = select_code({4, 8});
  IndexSet blind;  // to data chunk 0
  for (int index : code.all()) {
    if (!code.generator(index).contains(0)) blind.insert(index);
  }
  ASSERT_GE(blind.size(), 4);
  expect_decodes_to_fail(-EIO, "do not determine", only(stored, blind));
}

TEST_F(CephCall, AnObjectTooLargeForABufferlist) {
  const bufferlist piece = aligned_list(std::string(1 << 20, '\0'));
  Chunks chunks;
  for (int index : data) {
    for (int i = 0; i < 1024; ++i) chunks[index].append(piece);
  }
  expect_failure(-EINVAL, "too large", [&] { return plugin->decode_concat(chunks, &object_out); });
}

TEST_F(CephCall, FailedAllocationsInTheFactory) {
  ceph::Profile profile = parse_profile("plugin=blrc k=4 m=4");
  Plugin made;
  fail_each_allocation([&] { return call_factory(profile, &made, nullptr); });
  EXPECT_EQ(made->get_profile(), profile);
}

TEST_F(CephCall, FailedAllocationsInMinimumToDecode) {
  const std::set<int> available = {2, 3, 4, 5, 6, 7, 8, 9, 10, 11};
  fail_each_allocation([&] { return plugin->minimum_to_decode(data, available, &ranges_out); });
  EXPECT_EQ(ranges_out.size(), 4u);
}

TEST_F(CephCall, FailedAllocationsInMinimumToDecodeWithCost) {
  std::map<int, int> costs;
  for (int index = 2; index < 12; ++index) costs[index] = index;
  fail_each_allocation([&] { return plugin->minimum_to_decode_with_cost(data, costs, &set_out); });
  EXPECT_EQ(set_out.size(), 4u);
}

TEST_F(CephCall, FailedAllocationsInEncode) {
  fail_each_allocation([&] { return plugin->encode(all, object, &chunks_out); });
  EXPECT_TRUE(chunks_out == stored);
}

TEST_F(CephCall, FailedAllocationsInEncodeChunks) {
  for (int index : all) {
    chunks_out[index] = index < 4 ? stored.at(index) : aligned_list(random_string(4096));
  }
  fail_each_allocation([&] { return plugin->encode_chunks(all, &chunks_out); });
  EXPECT_TRUE(chunks_out == stored);
}

TEST_F(CephCall, FailedAllocationsInDecode) {
  const Chunks survivors = without({0, 1, 2, 11});
  fail_each_allocation([&] { return plugin->decode(all, survivors, &chunks_out, 4096); });
  EXPECT_TRUE(chunks_out == stored);
}

TEST_F(CephCall, FailedAllocationsInDecodeChunks) {
  const Chunks survivors = without({0});
  fail_each_allocation([&] { return plugin->decode_chunks(all, survivors, &chunks_out); });
  EXPECT_TRUE(chunks_out == stored);
}

TEST_F(CephCall, FailedAllocationsInDecodeConcat) {
  const Chunks survivors = without({0, 2, 11});
  fail_each_allocation([&] { return plugin->decode_concat(survivors, &object_out); });
  EXPECT_TRUE(object_out == object);
}

}  // namespace
}  // namespace blrc::testing
