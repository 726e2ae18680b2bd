#include <gtest/gtest.h>

#include <optional>
#include <vector>

#include "code/catalogue.h"
#include "code/select.h"
#include "plan/least_reads.h"
#include "plan/planner.h"
#include "support/subsets.h"

namespace blrc::testing {
namespace {

std::vector<uint32_t> rows_of(const Code& code) {
  std::vector<uint32_t> rows;
  for (int i : code.all()) rows.push_back(mask_of(code.generator(i)));
  return rows;
}

void expect_right_and_minimal(const Code& code, uint32_t available, uint32_t wanted) {
  const std::vector<uint32_t> rows = rows_of(code);
  const std::optional<Plan> plan =
      make_plan(code, IndexSet::from_bits(available), IndexSet::from_bits(wanted));
  ASSERT_EQ(plan.has_value(), determines(rows, available, wanted)) << available << " " << wanted;
  if (!plan) return;

  const uint32_t reads = mask_of(plan->reads);
  ASSERT_EQ(reads & ~available, 0U);
  uint32_t made = mask_of(plan->copies());
  for (const Sum& sum : plan->sums) {
    ASSERT_TRUE(plan->reads.includes(sum.terms()));
    uint32_t value = 0;
    for (int term : sum.terms()) value ^= rows[term];
    ASSERT_EQ(value, rows[sum.target]);
    made |= uint32_t{1} << sum.target;
  }
  ASSERT_EQ(made, wanted);
  for (int read : members(reads & ~wanted)) {
    ASSERT_FALSE(determines(rows, reads & ~(uint32_t{1} << read), wanted));
  }
}

TEST(Planner, EverySetOfFragmentsOfASmallCode) {
  const Code code = select_code({4, 8, 0, 0});
  for (uint32_t available = 0; available < 1U << 12; ++available) {
    for (uint32_t wanted : {0x001U, 0x800U, 0x00fU, 0x150U, ~available & 0xfffU}) {
      ASSERT_NO_FATAL_FAILURE(expect_right_and_minimal(code, available, wanted));
    }
  }
}

TEST(Planner, OneLossReadsItsGroupInEveryCode) {
  for (const CatalogueEntry& entry : catalogue()) {
    const Code code = select_code(entry.shape);
    for (int lost : code.all()) {
      const IndexSet reads = make_plan(code, code.all() - IndexSet{lost}, {lost})->reads;
      const IndexSet mates = code.group_of(lost) - IndexSet{lost};
      // A group of a subcode may hold a smaller check.
      ASSERT_TRUE(mates.includes(reads)) << entry.shape.name();
    }
  }
}

TEST(Planner, ABrokenGroupCostsFewerThanKReads) {
  const Code code = select_code({10, 10, 0, 0});
  for (int lost : code.all()) {
    for (int mate : code.group_of(lost) - IndexSet{lost}) {
      EXPECT_LT(make_plan(code, code.all() - IndexSet{lost, mate}, {lost})->reads.size(), code.k());
    }
  }
}

// The codes that `choose` advises for common Reed-Solomon codes, and the paper's that the docs
// name.
TEST(Planner, ABrokenGroupCostsWithinTwoPercentOfTheLeastReads) {
  for (const Shape& shape : {Shape{10, 5, 4, 3},
                             {16, 6, 4, 4},
                             {34, 6, 4, 4},
                             {12, 6, 5, 3},
                             {15, 6, 5, 3},
                             {18, 6, 5, 3},
                             {28, 7, 5, 4},
                             {8, 8, 6, 4},
                             {16, 8, 6, 4},
                             {40, 10, 6, 5},
                             {44, 11, 6, 6},
                             {18, 9, 7, 4},
                             {20, 10, 7, 5},
                             {10, 10, 6, 5},
                             {28, 14, 6, 7},
                             {40, 20, 6, 12},
                             {40, 20, 8, 8}}) {
    const Code code = select_code(shape);
    const std::vector<std::vector<int>> least = least_reads_in_broken_groups(code);
    int total = 0;
    int least_total = 0;
    for (int lost : code.all()) {
      for (int mate : code.group_of(lost) - IndexSet{lost}) {
        const int reads = make_plan(code, code.all() - IndexSet{lost, mate}, {lost})->reads.size();
        ASSERT_GE(reads, least[lost][mate]) << shape.name();
        total += reads;
        least_total += least[lost][mate];
      }
    }
    EXPECT_LE(total, 1.02 * least_total) << shape.name();
  }
}

TEST(Planner, AFoldedCodesPlansHaveNoReadToSpare) {
  const Code code = select_code({6, 6, 5, 3});
  for (uint32_t bits = 0; bits < 1U << 12; ++bits) {
    const IndexSet available = IndexSet::from_bits(bits);
    for (const IndexSet& wanted : {IndexSet{0}, {0, 1, 11}, code.all() - available}) {
      const std::optional<Plan> plan = make_plan(code, available, wanted);
      ASSERT_EQ(plan.has_value(), code.determined_by(available).includes(wanted)) << bits;
      if (!plan) continue;
      ASSERT_TRUE(available.includes(plan->reads));
      ASSERT_TRUE(code.determined_by(plan->reads).includes(wanted));
      for (int read : plan->reads - wanted) {
        ASSERT_FALSE(code.determined_by(plan->reads - IndexSet{read}).includes(wanted)) << bits;
      }
    }
  }
}

// Two nodes must agree, whichever standard library each was built with.
TEST(Planner, ReadsOfABrokenGroupAreTheSameEverywhere) {
  const Code code = select_code({18, 14, 0, 0});
  const int mate = code.group_of(0).first(1);
  EXPECT_EQ(to_string(make_plan(code, code.all() - IndexSet{0, mate}, {0})->reads),
            "{5 13 14 20 23 25 30}");
}

}  // namespace
}  // namespace blrc::testing
