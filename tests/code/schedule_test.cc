#include "schedule.h"

#include <gtest/gtest.h>

#include <map>

#include "code/catalogue.h"
#include "code/select.h"

namespace blrc {
namespace {

TEST(Schedule, MakesEveryParityWithNoMoreXorsThanPlainSums) {
  for (const CatalogueEntry& entry : catalogue()) {
    if (!entry.is_default) continue;
    const Code code = select_code(entry.shape);
    const Schedule schedule = schedule_encoding(code);
    std::map<int, IndexSet> values;
    for (int i : code.data()) values[i] = {i};
    for (const Schedule::Step& step : schedule.steps) {
      IndexSet value;
      for (int operand : step.operands) value ^= values.at(operand);
      ASSERT_TRUE(values.emplace(step.target, value).second);
    }
    int plain = 0;
    for (int i : code.all()) {
      ASSERT_EQ(values.at(i), code.generator(i)) << entry.shape.name();
      plain += code.generator(i).size() - 1;
    }
    EXPECT_LE(schedule.xor_count(), plain) << entry.shape.name();
  }
}

}  // namespace
}  // namespace blrc
