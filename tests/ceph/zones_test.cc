// Profiles with zones, whose chunks hold the fragments in another order.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cerrno>
#include <sstream>

#include "code/select.h"
#include "host.h"

namespace blrc::testing {
namespace {

using ceph::Chunks;
using ::testing::HasSubstr;

TEST(CephZones, AnyZoneMayBeLost) {
  struct Case {
    std::string settings;
    int run;
  };
  for (const auto& [settings, run] :
       {Case{"k=4 m=8 zones=3", 4}, {"k=10 m=10 zones=3", 7}, {"k=16 m=8 zones=3", 8}}) {
    const Plugin plugin = load("plugin=blrc " + settings);
    const int n = static_cast<int>(plugin->get_chunk_count());
    const ceph::bufferlist object =
        aligned_list(random_string(size_t{128} * plugin->get_data_chunk_count()));
    const Chunks stored = encode_all(*plugin, object);
    for (int start = 0; start < n; start += run) {
      const IndexSet zone = IndexSet::below(std::min(start + run, n)) - IndexSet::below(start);
      const std::set<int> left = chunk_set(IndexSet::below(n) - zone);
      ceph::ChunkRanges reads;
      ASSERT_EQ(plugin->minimum_to_decode(data_chunks(*plugin), left, &reads), 0) << settings;
      ceph::bufferlist decoded;
      ASSERT_EQ(plugin->decode_concat(only(stored, reads), &decoded), 0);
      EXPECT_TRUE(decoded == object);

      Chunks rebuilt;
      ASSERT_EQ(plugin->minimum_to_decode(chunk_set(zone), left, &reads), 0);
      ASSERT_EQ(plugin->decode(chunk_set(zone), only(stored, reads), &rebuilt, 0), 0);
      EXPECT_TRUE(rebuilt == only(stored, chunk_set(zone)));
    }
  }
}

TEST(CephZones, TheProfileRecordsTheOrderAndThenStaysAsItIs) {
  const ceph::Profile completed = load("plugin=blrc k=4 m=8 zones=3")->get_profile();
  EXPECT_EQ(completed.at("crush-zone"), "rack");
  EXPECT_EQ(std::ranges::count(completed.at("order"), ':'), 11);
  ceph::Profile again = completed;
  Plugin instance;
  ASSERT_EQ(call_factory(again, &instance, nullptr), 0);
  EXPECT_EQ(again, completed);
}

// Stored format.
TEST(CephZones, EachChunkHoldsItsFragmentAndTheObjectFillsTheDataChunksInTheirOrder) {
  const std::vector<int> order = {7, 3, 11, 4, 0, 9, 2, 5, 10, 6, 1, 8};
  const Plugin plugin = load("plugin=blrc k=4 m=8 zones=3 order=7:3:11:4:0:9:2:5:10:6:1:8");
  EXPECT_EQ(data_chunks(*plugin), (std::set{1, 4, 6, 10}));

  const std::string object = random_string(256);
  const auto part = [&](size_t index) { return object.substr(64 * index, 64); };
  const Chunks fragments =
      encode_all(*load("plugin=blrc k=4 m=8"), aligned_list(part(1) + part(3) + part(2) + part(0)));
  const Chunks stored = encode_all(*plugin, aligned_list(object));
  const Code code = select_code({4, 8});
  for (int chunk = 0; chunk < 12; ++chunk) {
    EXPECT_TRUE(stored.at(chunk) == fragments.at(order[chunk])) << chunk;

    std::map<int, int> costs;
    for (int other : code.all() - IndexSet{chunk}) costs[other] = 1;
    std::set<int> reads;
    ASSERT_EQ(plugin->minimum_to_decode_with_cost({chunk}, costs, &reads), 0);
    IndexSet group{order[chunk]};
    for (int mate : reads) group.insert(order[mate]);
    EXPECT_EQ(group, code.group_of(order[chunk]));
  }
}

TEST(CephZones, BadKeysAreRefused) {
  const std::map<std::string, std::string> causes = {
      {"k=16 m=8 zones=2", "no layout of [24,16,4;3] survives one of 2 zones"},
      {"k=10 m=10 zones=6", "use zones=5"},
      {"k=2 m=4 zones=1", "zones=2 or more"},
      {"k=2 m=4 zones=", "zones=2 or more"},
      {"k=2 m=4 crush-zone=room", "zones=2 or more"},
      {"k=2 m=4 order=0:1:2:3:4:5", "zones=2 or more"},
      {"k=2 m=4 zones=3 order=", "does not list each"},
      {"k=2 m=4 zones=3 order=0:1:2:3:4", "does not list each"},
      {"k=2 m=4 zones=3 order=0:1:2:3:4:4", "does not list each"},
      {"k=2 m=4 zones=3 order=0:1:2:3:4:5:5", "does not list each"},
      {"k=2 m=4 zones=3 order=0:1:2:3:4:5:6", "does not list each"},
      {"k=2 m=4 zones=3 order=0:1:2:3:4:-5", "does not list each"},
      {"k=2 m=4 zones=3 order=0,1,2,3,4,5", "does not list each"}};
  for (const auto& [settings, cause] : causes) {
    ceph::Profile profile = parse_profile("plugin=blrc " + settings);
    Plugin instance;
    std::ostringstream messages;
    EXPECT_EQ(call_factory(profile, &instance, &messages), -EINVAL) << settings;
    EXPECT_THAT(messages.str(), HasSubstr(cause));
  }
}

}  // namespace
}  // namespace blrc::testing
