#include "analysis/durability.h"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <map>
#include <optional>
#include <random>
#include <vector>

#include "code/select.h"
#include "layout/oracle.h"
#include "plan/planner.h"
#include "support/subsets.h"

namespace blrc::analysis {
namespace {

constexpr double kYear = 365 * 86400.0;

// Disks whose rebuild takes this many days for each read.
Disks disks_with(double failure_rate, double days_per_read) {
  return {failure_rate, 1e12, 1e12 / (days_per_read * 86400)};
}

double yearly_rate(const Durability& durability) { return -std::log1p(-durability.per_stripe); }

// The reads that rebuilding a fragment takes, or nothing if the data is lost.
using Reads = std::function<std::optional<int>(const IndexSet& lost, int fragment)>;

// Lets disks fail and come back, event by event, and returns the losses in a year.
double simulate(int n, const Disks& disks, int losses, const Reads& reads) {
  std::mt19937_64 random;
  const auto uniform = [&] { return std::ldexp(static_cast<double>(random() >> 11), -53); };
  std::map<uint64_t, std::vector<double>> known;  // each disk's rate of change; empty if lost
  double years = 0;
  IndexSet lost;
  for (int seen = 0; seen < losses;) {
    const auto [entry, is_new] = known.try_emplace(lost.bits(), n, disks.failure_rate);
    std::vector<double>& rates = entry->second;
    for (int disk : is_new ? lost : IndexSet{}) {
      const std::optional<int> count = reads(lost, disk);
      if (!count) rates.clear();
      if (rates.empty()) break;
      rates[disk] = disks.repair_bandwidth * kYear / (disks.size * *count);
    }
    if (rates.empty()) {
      ++seen;
      lost = {};
      continue;
    }
    double total = 0;
    for (double rate : rates) total += rate;
    years += 1 / total;
    int disk = 0;
    for (double left = uniform() * total; disk < n - 1 && (left -= rates[disk]) > 0;) ++disk;
    lost ^= IndexSet{disk};
  }
  return losses / years;
}

TEST(Durability, ReedSolomonMatchesASimulation) {
  const Disks disks = disks_with(2, 3);
  const double simulated = simulate(9, disks, 2000, [](const IndexSet& lost, int) {
    return lost.size() <= 3 ? std::optional(6) : std::nullopt;
  });
  EXPECT_NEAR(yearly_rate(durability_of(ReedSolomon{6, 3}, disks)) / simulated, 1, 0.07);
}

// Failures must be this frequent for a simulation to see losses. The model is closer for rarer
// ones.
TEST(Durability, OurCodesMatchASimulationWithThePlannersReads) {
  for (const auto& [shape, days, tolerance] : {std::tuple<Shape, double, double>{{7, 5}, 1, 0.1},
                                               {{4, 8}, 20, 0.1},
                                               {{16, 8}, 0.6, 0.25}}) {
    const Code code = select_code(shape);
    const Disks disks = disks_with(2, days);
    const double simulated = simulate(code.n(), disks, 1000, [&](const IndexSet& lost, int disk) {
      if (!code.decodes(code.all() - lost)) return std::optional<int>();
      return std::optional(make_plan(code, code.all() - lost, {disk})->reads.size());
    });
    EXPECT_NEAR(yearly_rate(durability_of(code, disks)) / simulated, 1, tolerance)
        << code.shape().name();
  }
}

// Backblaze's erasure-coding-durability counts the failures within fixed periods as long as a
// rebuild. Of m + 1 failures that overlap, that sees one set in m + 1.
TEST(Durability, ReedSolomonIsMPlusOneTimesBackblazesPublishedFigures) {
  EXPECT_NEAR(durability_of(ReedSolomon{17, 3}, disks_with(0.00405, 6.5 / 17)).per_stripe / 4,
              7.354e-12, 0.01 * 7.354e-12);
  EXPECT_NEAR(durability_of(ReedSolomon{4, 2}, disks_with(0.10, 1.0 / 4)).per_stripe / 3, 1.500e-7,
              0.01 * 1.500e-7);
}

// The sets of `left` more fragments whose columns complete a sum of zero.
int64_t count_words(const std::vector<uint64_t>& columns, size_t from, int left, uint64_t sum) {
  if (left == 0) return sum == 0 ? 1 : 0;
  int64_t count = 0;
  for (size_t i = from; i < columns.size(); ++i) {
    count += count_words(columns, i + 1, left - 1, sum ^ columns[i]);
  }
  return count;
}

// With rare failures and equally long rebuilds, each fatal pattern of d is reached in d ways.
TEST(Durability, RareFatalPatternsMatchACountOfThem) {
  for (const Shape& shape : {Shape{10, 10}, {28, 14, 6, 7}, {11, 13}}) {
    const Code code = select_code(shape);
    std::vector<uint64_t> columns(code.n());
    for (int parity : code.all() - code.data()) {
      for (int term : code.generator(parity) | IndexSet{parity})
        columns[term] |= uint64_t{1} << parity;
    }
    const int d = code.shape().d;
    const Disks disks{0.01, 1e9, 1e18, 24};
    const double expected = count_words(columns, 0, d, 0) * d * 0.01 * std::pow(0.01 / 365, d - 1);
    const Durability found = durability_of(code, disks);
    EXPECT_NEAR(found.per_stripe / expected, 1, 0.15) << code.shape().name();
    EXPECT_FALSE(found.is_upper_bound);
  }
}

TEST(Durability, SoDoThoseOfAFoldedCode) {
  const Code code = select_code({15, 6, 5, 3});
  int fatal = 0;
  testing::for_each_subset(21, 5, [&](uint32_t lost) {
    fatal += testing::rank_without(code, testing::members(lost)) < code.k() ? 1 : 0;
  });
  const double expected = fatal * 5 * 0.01 * std::pow(0.01 / 365, 4);
  EXPECT_NEAR(durability_of(code, {0.01, 1e9, 1e18, 24}).per_stripe / expected, 1, 0.15);
}

TEST(Durability, PatternsTooRareToSampleGiveABound) {
  const Durability found = durability_of(select_code({35, 29, 12, 8}), {});
  EXPECT_TRUE(found.is_upper_bound);
  EXPECT_GT(found.per_stripe, 0);
}

TEST(Durability, APetabyteIsAsManyStripesAsHoldIt) {
  const Durability found = durability_of(ReedSolomon{10, 4}, {.size = 20e12});
  EXPECT_NEAR(found.per_petabyte / found.per_stripe, 5, 1e-6);
}

TEST(Durability, HopelessDisksGiveCertainLossAndNoMore) {
  const Disks disks{1, 1e18, 1e5};
  for (const Durability& found : {durability_of(ReedSolomon{100, 3}, disks),
                                  durability_of(select_code({48, 16, 4, 13}), disks)}) {
    EXPECT_GT(found.per_stripe, 0.9);
    EXPECT_LE(found.per_stripe, 1);
  }
}

}  // namespace
}  // namespace blrc::analysis
