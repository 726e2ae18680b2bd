#include "layout/arranger.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "code/select.h"
#include "layout/audit.h"
#include "layout/step.h"
#include "oracle.h"

namespace blrc::testing {
namespace {

using Sites = std::vector<Site>;

// Zones of these sizes, each of two servers. `regions` gives each zone's, if there are several.
Sites sites_in(const std::vector<int>& sizes, const std::vector<int>& regions = {}) {
  Sites sites;
  for (int zone = 0; zone < std::ssize(sizes); ++zone) {
    for (int i = 0; i < sizes[zone]; ++i) {
      sites.push_back({regions.empty() ? 0 : regions[zone], zone, 2 * zone + i % 2});
    }
  }
  return sites;
}

std::vector<std::vector<int>> replicas_by(const Sites& sites, int Site::*tier) {
  std::vector<std::vector<int>> domains;
  for (int replica = 0; replica < std::ssize(sites); ++replica) {
    domains.resize(std::max<size_t>(domains.size(), sites[replica].*tier + 1));
    domains[sites[replica].*tier].push_back(replica);
  }
  return domains;
}

class Arranging : public ::testing::Test {
 protected:
  // Arranges `rounds` shuffles of `sites`, and passes each to `check` as it was and as it is.
  template <class Check>
  void for_shuffles(Arranger& arranger, Sites sites, int rounds, Check check) {
    for (int round = 0; round < rounds; ++round) {
      std::shuffle(sites.begin(), sites.end(), random_);
      Sites after = sites;
      if (!arranger.examine(sites)) {
        std::vector<int> old_replicas = arranger.arrange();
        for (size_t replica = 0; replica < sites.size(); ++replica)
          after[replica] = sites[old_replicas[replica]];
        std::sort(old_replicas.begin(), old_replicas.end());
        ASSERT_EQ(std::adjacent_find(old_replicas.begin(), old_replicas.end()), old_replicas.end());
        ASSERT_TRUE(arranger.examine(after));
      }
      check(sites, after);
    }
  }

  static int moved(const Sites& before, const Sites& after) {
    int count = 0;
    for (size_t replica = 0; replica < before.size(); ++replica) {
      count += before[replica].server != after[replica].server;
    }
    return count;
  }

 private:
  std::mt19937 random_{1};
};

TEST_F(Arranging, ReachesTheZonesThatSomeLayoutSurvives) {
  const struct {
    Shape shape;
    std::vector<int> sizes;
    int survived;
  } cases[] = {{{16, 8}, {8, 8, 8}, 1},
               {{10, 10}, {5, 5, 5, 5}, 2},
               {{10, 10}, {9, 7, 4}, 1},
               {{40, 20, 6, 12}, {20, 20, 20}, 1},
               {{40, 20, 6, 12}, {10, 10, 10, 10, 10, 10}, 2}};
  for (const auto& known : cases) {
    const Code code = select_code(known.shape);
    Arranger arranger(code, 1, {.zones = 2});
    for_shuffles(arranger, sites_in(known.sizes), 15, [&](const Sites& before, const Sites& after) {
      EXPECT_TRUE(survives_any(code, replicas_by(after, &Site::zone), known.survived));
      if (survives_any(code, replicas_by(before, &Site::zone), known.survived)) {
        EXPECT_EQ(moved(before, after), 0);
      }
    });
  }
}

TEST_F(Arranging, TakesOneSwapWheneverOneWillDo) {
  const Code code = select_code({16, 8});
  Arranger arranger(code, 1, {});
  int single_swaps = 0;
  for_shuffles(arranger, sites_in({8, 8, 8}), 30, [&](Sites before, const Sites& after) {
    const int count = moved(before, after);
    single_swaps += count == 2;
    for (int pair = 0; pair < 24 * 24 && count > 2; ++pair) {
      std::swap(before[pair / 24], before[pair % 24]);
      ASSERT_FALSE(survives_any(code, replicas_by(before, &Site::zone), 1));
      std::swap(before[pair / 24], before[pair % 24]);
    }
  });
  EXPECT_GT(single_swaps, 0);
}

TEST_F(Arranging, SavesTheOtherZonesAndTheServersOfOneThatIsCrowded) {
  const Code code = select_code({16, 8});
  Arranger arranger(code, 1, {});
  for_shuffles(arranger, sites_in({16, 8}), 20, [&](const Sites&, const Sites& after) {
    EXPECT_TRUE(survives_any(code, replicas_by(after, &Site::server), 1));
    EXPECT_EQ(rank_without(code, replicas_by(after, &Site::zone)[1]), code.k());
  });
}

TEST_F(Arranging, SurvivesARegionWithAndWithoutCopies) {
  for (const auto& [shape, copies] : {std::pair(Shape{10, 10}, 1), {{16, 8}, 2}}) {
    const Code code = select_code(shape);
    Arranger arranger(code, copies, {});
    const Sites sites = sites_in(std::vector(4, code.n() * copies / 4), {0, 1, 0, 1});
    for_shuffles(arranger, sites, 30, [&, copies = copies](const Sites&, const Sites& after) {
      EXPECT_TRUE(survives_any(code, replicas_by(after, &Site::region), 1, copies));
    });
  }
}

TEST_F(Arranging, KeepsEachGroupInOneZoneWhenAskedAndAble) {
  const Code code = select_code({10, 10});
  Arranger arranger(code, 1, {.fewest_cross_reads = true});
  for_shuffles(arranger, sites_in({4, 4, 4, 4, 4}), 20, [&](const Sites&, const Sites& after) {
    for (int i : code.all()) EXPECT_EQ(after[i].zone, after[code.group_of(i).first()].zone);
  });
}

TEST(Stepper, MakesSafeAndLeavesRowsThatDecode) {
  const Code code = select_code({16, 8});
  Stepper stepper(code, 1, {});
  std::mt19937 random(2);
  Sites sites = sites_in({8, 8, 7, 1});
  int swapped = 0;
  for (int round = 0; round < 40; ++round) {
    std::shuffle(sites.begin(), sites.end(), random);
    const std::vector<int> moving = {round % 24};
    const Stepper::Step step = stepper.step({{}, sites, moving, moving});
    if (step.beyond_bound) continue;
    Sites after;
    std::vector<int> away = moving;
    for (int replica = 0; replica < 24; ++replica) {
      after.push_back(sites[step.old_replicas[replica]]);
      if (step.old_replicas[replica] != replica) away.push_back(replica);
    }
    swapped += away.size() > 1;
    EXPECT_TRUE(survives_any(code, replicas_by(after, &Site::zone), 1));
    EXPECT_EQ(rank_without(code, away), code.k());
  }
  EXPECT_GT(swapped, 20);
}

TEST(Stepper, PutsOffAMoveOfTooManyUnlessADeviceIsGone) {
  const Code code = select_code({16, 8});
  Stepper stepper(code, 1, {});
  const Sites sites = sites_in({8, 8, 8});
  const std::vector nine = {0, 1, 2, 3, 4, 5, 6, 7, 8};
  const auto outcome = [&](const Sites& before, const std::vector<int>& removed) {
    const Stepper::Step step = stepper.step({before, sites, nine, removed});
    Sites after;
    for (int replica : step.old_replicas) after.push_back(sites[replica]);
    EXPECT_TRUE(survives_any(code, replicas_by(after, &Site::zone), 1));
    return std::pair(step.put_off, step.stranded);
  };
  EXPECT_EQ(outcome(sites, {}), std::pair(true, false));
  EXPECT_EQ(outcome({}, {0}), std::pair(false, false));
  EXPECT_EQ(outcome({}, nine), std::pair(false, true));
}

TEST(Audit, CountsWhatEachOutageLosesAndTheReadsAcrossZones) {
  std::mt19937 random(3);
  for (int copies : {1, 2}) {
    const Code code = select_code({16, 8});
    const int unit = 2 * copies;
    Sites sites = sites_in({4 * unit, 5 * unit, unit, 2 * unit}, {0, 1, 0, 2});
    Audit audit(code, copies);
    Audit::Counts expected;
    for (int round = 0; round < 40; ++round) {
      std::shuffle(sites.begin(), sites.end(), random);
      audit.add(sites);
      for (const auto& [tier, counts] : {std::pair(&Site::region, &expected.regions),
                                         {&Site::zone, &expected.zones},
                                         {&Site::server, &expected.servers}}) {
        const auto domains = replicas_by(sites, tier);
        for (int i = 0; i < std::ssize(domains); ++i) {
          if (!survives_any(code, {domains[i]}, 1, copies)) ++(*counts)[i];
        }
      }
      const auto zones = replicas_by(sites, &Site::zone);
      for (int pair = 0; pair < 16; ++pair) {
        const int a = pair / 4, b = pair % 4;
        if (a < b && !survives_any(code, {zones[a], zones[b]}, 2, copies)) {
          ++expected.zone_pairs[{a, b}];
        }
      }
      for (int replica = 0; replica < std::ssize(sites); ++replica) {
        for (int mate : code.group_of(replica % 24) - IndexSet{replica % 24}) {
          const Site& other = sites[replica - replica % 24 + mate];
          ++expected.reads;
          expected.reads_across_zones += other.zone != sites[replica].zone;
          expected.reads_across_regions += other.region != sites[replica].region;
        }
      }
    }
    const Audit::Counts& counts = audit.counts();
    EXPECT_FALSE(expected.zone_pairs.empty());
    EXPECT_EQ(std::tie(counts.regions, counts.zones, counts.servers, counts.zone_pairs),
              std::tie(expected.regions, expected.zones, expected.servers, expected.zone_pairs));
    EXPECT_EQ(std::tie(counts.reads, counts.reads_across_zones, counts.reads_across_regions),
              std::tie(expected.reads, expected.reads_across_zones, expected.reads_across_regions));
  }
}

}  // namespace
}  // namespace blrc::testing
