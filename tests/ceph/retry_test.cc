// The plugin's answers, as an OSD uses them while reads fail.

#include <gtest/gtest.h>

#include "host.h"
#include "retry_model.h"
#include "support/subsets.h"

namespace blrc::testing {
namespace {

std::optional<IndexSet> minimum(const Plugin& plugin, const IndexSet& wanted,
                                const IndexSet& available) {
  ceph::ChunkRanges ranges;
  if (plugin->minimum_to_decode({wanted.begin(), wanted.end()},
                                {available.begin(), available.end()}, &ranges) != 0) {
    return std::nullopt;
  }
  IndexSet reads;
  for (const auto& [index, runs] : ranges) reads.insert(index);
  return reads;
}

std::string fault(const Plugin& plugin, const IndexSet& wanted, const IndexSet& available,
                  int failures) {
  const RetryModel osd([&](const IndexSet& left) { return minimum(plugin, wanted, left); });
  const std::string cause = osd.fault(available, failures);
  if (cause.empty()) return "";
  return "wanting " + to_string(wanted) + " from " + to_string(available) + ": " + cause;
}

// The first fault among all recoveries in which lost chunks, a further dead OSD and failed reads
// come to at most `faults`.
std::string first_fault(const std::string& profile, int faults) {
  const Plugin plugin = load(profile);
  const int n = static_cast<int>(plugin->get_chunk_count());
  std::string first;
  for (int losses = 1; losses < faults; ++losses) {
    for_each_subset(n, losses, [&](uint32_t mask) {
      const IndexSet lost = IndexSet::from_bits(mask);
      const auto recover = [&](const IndexSet& wanted) {
        if (first.empty())
          first = fault(plugin, wanted, IndexSet::below(n) - lost, faults - losses);
      };
      recover(lost);
      for (int down : losses > 1 ? lost : IndexSet()) recover(lost - IndexSet{down});
    });
  }
  return first;
}

TEST(CephRetries, NoRecoveryAbortsTheOsdWithinTheDistance) {
  EXPECT_EQ(first_fault("plugin=blrc k=4 m=4", 3), "");
  EXPECT_EQ(first_fault("plugin=blrc k=4 m=8", 5), "");
  EXPECT_EQ(first_fault("plugin=blrc k=7 m=9", 5), "");
  EXPECT_EQ(first_fault("plugin=blrc k=10 m=10", 5), "");
  EXPECT_EQ(first_fault("plugin=blrc k=16 m=8", 3), "");
}

TEST(CephRetries, NorOnAFoldedCode) {
  EXPECT_EQ(first_fault("plugin=blrc k=3 m=3", 2), "");
  EXPECT_EQ(first_fault("plugin=blrc k=10 m=4", 3), "");
  EXPECT_EQ(first_fault("plugin=blrc k=15 m=6 d=5 groups=3", 4), "");
  EXPECT_EQ(first_fault("plugin=blrc k=8 m=7 d=6 groups=3", 5), "");
  EXPECT_EQ(first_fault("plugin=blrc k=27 m=5 d=4 groups=3", 3), "");
  EXPECT_EQ(first_fault("plugin=blrc k=4 m=8 d=7 groups=3", 6), "");
  const Plugin plugin = load("plugin=blrc k=15 m=6 d=5 groups=3");
  EXPECT_EQ(fault(plugin, IndexSet::below(15), IndexSet::below(21), 4), "");
}

// A chunk that is only misplaced is wanted and available at once.
TEST(CephRetries, NorDoesMovingAnySetOfChunks) {
  const Plugin plugin = load("plugin=blrc k=4 m=8");
  for (uint32_t moved = 1; moved < 1 << 12; ++moved) {
    ASSERT_EQ(fault(plugin, IndexSet::from_bits(moved), IndexSet::below(12), 2), "");
  }
}

TEST(CephRetries, NorDoesAReadOfTheObject) {
  EXPECT_EQ(fault(load("plugin=blrc k=10 m=10"), IndexSet::below(10), IndexSet::below(20), 5), "");
}

TEST(CephRetries, TheModelPassesReedSolomon) {
  EXPECT_EQ(first_fault("plugin=jerasure technique=reed_sol_van k=4 m=5", 5), "");
}

TEST(CephRetries, TheModelFailsCephsOwnLrc) {
  EXPECT_NE(first_fault("plugin=lrc k=8 m=4 l=3", 4).find("without attributes"), std::string::npos);
}

}  // namespace
}  // namespace blrc::testing
