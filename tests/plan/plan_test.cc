#include <gtest/gtest.h>

#include <optional>
#include <vector>

#include "code/catalogue.h"
#include "code/select.h"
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

// Two nodes must agree, whichever standard library each was built with.
TEST(Planner, ReadsOfABrokenGroupAreTheSameEverywhere) {
  const Code code = select_code({18, 14, 0, 0});
  const int mate = code.group_of(0).first(1);
  EXPECT_EQ(to_string(make_plan(code, code.all() - IndexSet{0, mate}, {0})->reads),
            "{3 6 8 10 14 16 26}");
}

}  // namespace
}  // namespace blrc::testing
