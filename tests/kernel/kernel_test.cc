#include "kernel/kernel.h"

#include <gtest/gtest.h>
#include <isa-l/crc.h>
#include <sys/mman.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <random>
#include <string>
#include <vector>

#include "analysis/common_codes.h"
#include "code/catalogue.h"
#include "code/select.h"
#include "code/served.h"
#include "kernel/crc.h"
#include "kernel/targets.h"
#include "kernel/watched_loops.h"
#include "plan/planner.h"
#include "support/bytes.h"

namespace blrc::testing {
namespace {

// Memory between two pages that fault when touched.
class Fenced {
 public:
  explicit Fenced(size_t size)
      : page_(sysconf(_SC_PAGESIZE)),
        size_((size / page_ + 1) * page_),
        map_(static_cast<uint8_t*>(
            mmap(nullptr, size_ + 2 * page_, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0))) {
    EXPECT_EQ(mprotect(begin(), size_, PROT_READ | PROT_WRITE), 0);
  }
  ~Fenced() { munmap(map_, size_ + 2 * page_); }
  Fenced(const Fenced&) = delete;
  Fenced& operator=(const Fenced&) = delete;

  uint8_t* begin() const { return map_ + page_; }
  uint8_t* end() const { return begin() + size_; }

 private:
  size_t page_;
  size_t size_;
  uint8_t* map_;
};

// As the format defines it: row t of a block goes into row s if the coefficient, doubled t times,
// has bit s.
void add_product(unsigned coefficient, const uint8_t* from, uint8_t* to, size_t size) {
  if (coefficient == 1) {
    for (size_t at = 0; at < size; ++at) to[at] ^= from[at];
    return;
  }
  for (size_t t = 0; t < 4; ++t, coefficient = coefficient << 1 ^ (coefficient >= 8 ? 0x13 : 0)) {
    for (size_t s : IndexSet::from_bits(coefficient)) {
      for (size_t block = 0; block < size; block += 256) {
        add_product(1, from + block + 64 * t, to + block + 64 * s, 64);
      }
    }
  }
}

enum class Place { kAtEnd, kAtStart, kOdd, kEquallyOdd, kScattered };

enum class Way { kBare, kWithCrcs, kChecked };
constexpr Way kWays[] = {Way::kBare, Way::kWithCrcs, Way::kChecked};

// Runs a plan over fenced buffers, and compares all that is near them with a plain loop's result.
// Compares its CRCs with those of zlib and of ISA-L, for either polynomial in turn.
class Bench {
 public:
  Bench(const Plan& plan, size_t max_size, Way way = Way::kBare) : kernel_(plan), way_(way) {
    for (int i : plan.reads) {
      const Fenced& memory = inputs_.emplace_back(max_size + kPage);
      const Bytes noise = random_bytes(memory.end() - memory.begin(), i + 1);
      std::copy(noise.begin(), noise.end(), memory.begin());
    }
    for (int i = 0; i < plan.writes.size(); ++i) outputs_.emplace_back(max_size + kPage);
  }

  ::testing::AssertionResult matches(size_t size, Place place, size_t begin = 0) {
    const Plan& plan = kernel_.plan();
    std::vector<const uint8_t*> in(kMaxFragments);
    std::vector<uint8_t*> out(kMaxFragments);
    auto memory = inputs_.begin();
    for (int i : plan.reads) in[i] = locate(*memory++, size, place, 3 * i + 1);
    memory = outputs_.begin();
    for (int i : plan.writes) {
      std::fill(memory->begin(), memory->end(), kUntouched);
      out[i] = locate(*memory++, size, place, 5 * i + 2);
    }
    is_castagnoli_ = !is_castagnoli_;
    const Crc& crc = is_castagnoli_ ? kCrc32c : kCrc32;
    std::vector<uint32_t> of_reads(kMaxFragments);
    for (int i : plan.reads) of_reads[i] = right_crc(in[i], size);
    std::vector<uint32_t> crcs(kMaxFragments);
    const auto run_and_check = [&] {
      return run_checked(kernel_, in.data(), out.data(), size, crc, of_reads.data(), crcs.data());
    };
    if (way_ == Way::kChecked && size > 0) {
      auto* const source = const_cast<uint8_t*>(in[plan.reads.first(size % 3 % plan.reads.size())]);
      const size_t at = size % 4 < 2 ? size % 4 * (size - 1) : size / 2;
      source[at] ^= 4;
      if (run_and_check()) return ::testing::AssertionFailure() << "damage at size " << size;
      source[at] ^= 4;
    }
    watched = {};
    if (way_ == Way::kBare) {
      kernel_.run(in.data(), out.data(), begin, size);
    } else if (way_ == Way::kWithCrcs) {
      run_with_crcs(kernel_, in.data(), out.data(), size, crc, crcs.data());
    } else if (!run_and_check()) {
      return ::testing::AssertionFailure() << "a false alarm at size " << size;
    }
    watched_ = watched;

    memory = outputs_.begin();
    for (int i : plan.writes) {
      Bytes expected(memory->end() - memory->begin(), kUntouched);
      uint8_t* const sum = expected.data() + (out[i] - memory->begin());
      std::fill(sum + begin, sum + size, 0);
      const Sum wanted = sum_for(i);
      for (int term : wanted.terms()) {
        add_product(wanted.coefficient(term), in[term] + begin, sum + begin, size - begin);
      }
      if (std::memcmp(expected.data(), (memory++)->begin(), expected.size()) != 0) {
        return ::testing::AssertionFailure() << "output " << i << " at size " << size;
      }
    }
    for (int i : way_ == Way::kWithCrcs ? plan.reads | plan.writes : plan.writes) {
      if (way_ == Way::kBare || crcs[i] == right_crc(in[i] != nullptr ? in[i] : out[i], size))
        continue;
      return ::testing::AssertionFailure() << "CRC " << i << " at size " << size;
    }
    if (!plan.copies().empty() || size == begin) return ::testing::AssertionSuccess();

    for (int i : plan.writes) in[i] = out[i];
    uint8_t* const output = out[plan.sums[size % plan.sums.size()].target];
    bool right = kernel_.agrees(in.data(), begin, size);
    for (size_t at : {begin, (begin + size) / 2, size - 1}) {
      output[at] ^= 1;
      right &= !kernel_.agrees(in.data(), begin, size);
      output[at] ^= 1;
    }
    if (right) return ::testing::AssertionSuccess();
    return ::testing::AssertionFailure() << "a comparison at size " << size;
  }

  // Of the last run.
  Loop loop() const { return watched_.loop; }
  bool staged() const { return watched_.staged; }

 private:
  static constexpr size_t kPage = 4096;
  static constexpr uint8_t kUntouched = 0xa5;

  uint32_t right_crc(const uint8_t* bytes, size_t size) const {
    if (!is_castagnoli_) return crc32_z(0, bytes, size);
    return ~crc32_iscsi(const_cast<uint8_t*>(bytes), static_cast<int>(size), ~0U);
  }

  static uint8_t* locate(const Fenced& memory, size_t size, Place place, size_t salt) {
    if (place == Place::kAtEnd) return memory.end() - size;
    if (place == Place::kAtStart) return memory.begin();
    if (place == Place::kScattered) return memory.begin() + salt * 321 % kPage;
    return memory.begin() + (size + (place == Place::kOdd ? salt : 17)) % kCacheLine;
  }

  Sum sum_for(int target) const {
    for (const Sum& sum : kernel_.plan().sums) {
      if (sum.target == target) return sum;
    }
    return {target, {IndexSet{target}}};
  }

  Kernel kernel_;
  Way way_;
  bool is_castagnoli_ = false;
  Watched watched_;
  std::deque<Fenced> inputs_;
  std::deque<Fenced> outputs_;
};

Plan random_plan(int reads, int sums, int copies) {
  std::mt19937 random(reads * 100 + sums);
  Plan plan{IndexSet::below(reads), IndexSet::below(copies), {}};
  for (int j = 0; j < sums; ++j) {
    Sum sum{reads + j, {IndexSet{j % reads}}};
    for (int i = 0; i < reads; ++i) {
      if (sums == 1 || random() % 2 == 0) sum.parts[0].insert(i);
    }
    plan.writes.insert(sum.target);
    plan.sums.push_back(sum);
  }
  return plan;
}

Plan encoding(const Code& code, bool copies) {
  return *make_plan(code, code.data(), copies ? code.all() : code.all() - code.data());
}

std::vector<Plan> typical_plans() {
  const Code code = *find_in_catalogue({7, 9, 0, 0});
  const Plan decoding = *make_plan(code, code.all() - IndexSet{0}, code.data());
  return {random_plan(3, 1, 0), random_plan(3, 0, 3), random_plan(7, 5, 2), encoding(code, true),
          decoding};
}

class KernelTest : public ::testing::TestWithParam<int64_t> {
 protected:
  void SetUp() override { hwy::SetSupportedTargetsForTest(GetParam()); }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }
};

TEST_P(KernelTest, EveryLengthUpToAGuardPage) {
  for (const Plan& plan : typical_plans()) {
    Bench bench(plan, 1100);
    for (size_t size = 0; size <= 1100; ++size) ASSERT_TRUE(bench.matches(size, Place::kAtEnd));
  }
}

TEST_P(KernelTest, EveryLengthAtOddAlignments) {
  for (const Plan& plan : typical_plans()) {
    Bench bench(plan, 1100);
    for (size_t size = 0; size <= 1100; ++size) ASSERT_TRUE(bench.matches(size, Place::kOdd));
  }
}

// Around the lengths from which stores are aligned and copies go by tiles.
TEST_P(KernelTest, LongBuffers) {
  for (const Plan& plan : typical_plans()) {
    Bench bench(plan, 33000);
    for (size_t size : {2047, 2048, 2049, 2111, 2112, 4096, 4160, 32768, 32769, 32831, 32999}) {
      for (Place place : {Place::kAtEnd, Place::kAtStart, Place::kOdd, Place::kEquallyOdd}) {
        ASSERT_TRUE(bench.matches(size, place));
      }
    }
  }
}

TEST_P(KernelTest, LeavesTheBytesBeforeItsRange) {
  for (const Plan& plan : typical_plans()) {
    Bench bench(plan, 4000);
    for (size_t begin : {1, 64, 1000, 3937, 3999, 4000}) {
      ASSERT_TRUE(bench.matches(4000, Place::kOdd, begin));
    }
  }
}

TEST_P(KernelTest, EveryNumberOfSums) {
  for (int sums = 1; sums <= 40; ++sums) {
    Bench bench(random_plan(1 + sums % 11, sums, sums % 2), 4500);
    for (size_t size : {1, 63, 700, 4499}) {
      ASSERT_TRUE(bench.matches(size, Place::kEquallyOdd)) << sums;
    }
    ASSERT_EQ(bench.loop(), sums == 1 ? Loop::kOneSum : Loop::kGeneral);
  }
}

TEST_P(KernelTest, OneSumOfEveryNumberOfTerms) {
  for (int terms = 1; terms <= 20; ++terms) {
    for (int copies : {0, terms / 2, terms}) {
      for (Way way : kWays) {
        Bench bench(random_plan(terms, 1, copies), 2564, way);
        const bool of_each_term = way == Way::kWithCrcs && copies == 0 && loops_take_checksums();
        for (size_t size : {64, 2500, 2564}) {
          ASSERT_TRUE(bench.matches(size, Place::kAtEnd)) << terms;
          ASSERT_EQ(bench.loop(), terms > 13 || of_each_term ? Loop::kGeneral : Loop::kOneSum);
        }
      }
    }
  }
}

// From 150 on, the room is too small for their terms, then for the stage, and then for their CRCs.
TEST_P(KernelTest, TheMostFragments) {
  for (int reads : {40, 150, 157, 160, 200}) {
    for (Way way : kWays) {
      for (int copies : {0, reads}) {
        Bench bench(random_plan(reads, 56, copies), 900, way);
        for (Place place : {Place::kAtEnd, Place::kOdd}) ASSERT_TRUE(bench.matches(900, place));
      }
    }
  }
}

// Around the lengths of a line and a block, those from which stores are aligned, and past a tile.
TEST_P(KernelTest, TakesAndChecksCrcsAtEveryLength) {
  std::vector<Plan> plans = typical_plans();
  plans.insert(plans.end(), {random_plan(22, 1, 0), random_plan(1, 0, 1), random_plan(7, 5, 0)});
  for (const Plan& plan : plans) {
    for (Way way : {Way::kWithCrcs, Way::kChecked}) {
      Bench bench(plan, 2200, way);
      for (auto [from, to] : {std::pair{0, 330}, {2040, 2120}}) {
        for (int size = from; size < to; ++size) {
          ASSERT_TRUE(bench.matches(size, size % 2 == 0 ? Place::kAtEnd : Place::kEquallyOdd));
        }
      }
      Bench longer(plan, 40001, way);
      for (Place place : {Place::kAtStart, Place::kOdd}) ASSERT_TRUE(longer.matches(40001, place));
    }
  }
}

TEST_P(KernelTest, TheCrcsOfTheStandards) {
  const auto* const digits = reinterpret_cast<const uint8_t*>("123456789");
  EXPECT_EQ(crc_of(kCrc32, digits, 9), 0xcbf43926);
  EXPECT_EQ(crc_of(kCrc32c, digits, 9), 0xe3069283);
}

TEST_P(KernelTest, WideCodes) {
  for (const Shape& shape : {Shape{28, 14, 6, 7}, {40, 20, 6, 12}, {45, 15, 6, 6}}) {
    const Code code = select_code(shape);
    const Plan decoding = *make_plan(code, code.all() - IndexSet::below(5), code.data());
    for (const Plan& plan : {encoding(code, true), encoding(code, false), decoding}) {
      for (Way way : {Way::kBare, Way::kWithCrcs}) {
        Bench bench(plan, 2500, way);
        for (size_t size : {1, 64, 128, 192, 256, 383, 384, 512, 576, 640, 705, 2048, 2112, 2500}) {
          ASSERT_TRUE(bench.matches(size, Place::kAtEnd));
          ASSERT_TRUE(bench.matches(size, Place::kEquallyOdd));
        }
      }
    }
  }
}

Loop encoding_loop(int64_t target) {
  const int64_t with_encoders = HWY_AVX3_DL | HWY_AVX3 | HWY_AVX2 | HWY_NEON;
  return BLRC_HAS_ENCODERS && (target & with_encoders) != 0 ? Loop::kEncoder : Loop::kGeneral;
}

// At the start of their pages, the sources are crowded. After it, they are not.
void expect_right_every_way(const Plan& plan, Loop loop, size_t size) {
  for (Way way : kWays) {
    Bench bench(plan, size, way);
    for (Place place : {Place::kAtStart, Place::kOdd, Place::kScattered}) {
      ASSERT_TRUE(bench.matches(size, place));
    }
    ASSERT_EQ(bench.loop(), loop);
    ASSERT_FALSE(bench.staged());
  }
}

TEST_P(KernelTest, WhatIsAdvisedForCommonReedSolomonCodesHasARightEncoder) {
  static const std::vector<Shape> shapes = [] {
    std::vector<Shape> advised;
    for (const analysis::ReedSolomon& code : analysis::kCommonCodes) {
      advised.push_back(analysis::advised_instead_of(code));
    }
    return advised;
  }();
  for (const Shape& shape : shapes) {
    SCOPED_TRACE(shape.name());
    for (bool copies : {false, true}) {
      expect_right_every_way(encoding(select_code(shape), copies), encoding_loop(GetParam()), 768);
    }
  }
}

// The stage holds all of the first code's sources and products, and fewer of the others'. The CRCs
// take some of its room.
TEST_P(KernelTest, StagesCrowdedSourcesAsFarAsThereIsRoom) {
  for (const Shape& shape : {Shape{14, 6, 5, 3}, {40, 8, 5, 4}, {44, 20, 8, 2}, {50, 10, 6, 5}}) {
    const Code code = select_code(shape);
    const IndexSet lost = IndexSet::below(shape.d - 1);
    for (const Plan& plan : {encoding(code, false), *make_plan(code, code.all() - lost, lost)}) {
      for (Way way : kWays) {
        Bench bench(plan, 768, way);
        ASSERT_TRUE(bench.matches(768, Place::kAtStart)) << shape.name();
        ASSERT_TRUE(bench.staged());
      }
    }
  }
}

TEST_P(KernelTest, AnEncoderAtEveryLength) {
  for (auto [shape, copies] : {std::pair{Shape{10, 10}, false},
                               {{10, 10}, true},
                               {{40, 20, 6, 12}, false},
                               {{40, 20, 6, 12}, true}}) {
    Bench bench(encoding(select_code(shape), copies), 300);
    for (size_t size = 0; size <= 300; ++size) {
      for (Place place : {Place::kAtStart, Place::kAtEnd, Place::kOdd}) {
        ASSERT_TRUE(bench.matches(size, place));
      }
    }
    ASSERT_EQ(bench.loop(), encoding_loop(GetParam()));
  }
}

TEST_P(KernelTest, EveryDefaultCodeOnWhicheverKernel) {
  for (const CatalogueEntry& entry : codes_up_to(32)) {
    if (!entry.is_default) continue;
    const bool copies = entry.shape.k % 2 != 0;
    Bench bench(encoding(select_code(entry.shape), copies), 512,
                copies ? Way::kWithCrcs : Way::kBare);
    ASSERT_TRUE(bench.matches(512, Place::kOdd)) << entry.shape.name();
  }
}

TEST_P(KernelTest, FoldedCodesOnBothKernels) {
  for (const Shape& shape : {Shape{15, 6, 5, 3},
                             {16, 8, 6, 4},
                             {28, 7, 5, 4},
                             {40, 8, 5, 4},
                             {50, 10, 6, 5},
                             {18, 9, 7, 4}}) {
    const Code code = select_code(shape);
    const IndexSet lost = IndexSet::below(shape.d - 1);
    for (size_t size : {256, 512, 768, 2816}) {
      for (bool copies : {false, true}) {
        expect_right_every_way(encoding(code, copies), encoding_loop(GetParam()), size);
        expect_right_every_way(*make_plan(code, code.all() - lost, copies ? code.data() : lost),
                               Loop::kGeneral, size);
      }
      Bench one(*make_plan(code, code.all() - lost, {0}), size, Way::kChecked);
      ASSERT_TRUE(one.matches(size, Place::kAtEnd));
      ASSERT_TRUE(one.matches(size, Place::kOdd));
    }
  }
}

// The copies then hold more than the sums need, so that a group's own sum would take others.
TEST_P(KernelTest, AWholeStripeFromAllThatIsLeft) {
  for (const Shape& shape : {Shape{15, 6, 5, 3}, {10, 10}, {28, 14, 6, 7}}) {
    const Code code = select_code(shape);
    for (int first : code.all()) {
      for (const IndexSet& lost : {IndexSet{first}, IndexSet{0, 1, first}}) {
        Bench bench(*make_plan(code, code.all() - lost, code.all()), 768, Way::kWithCrcs);
        ASSERT_TRUE(bench.matches(768, Place::kOdd)) << to_string(lost);
      }
    }
  }
}

Plan with_every_coefficient() {
  Plan plan{IndexSet::below(15), {}, {}};
  for (int target = 15; target < 31; ++target) {
    Sum& sum = plan.sums.emplace_back(Sum{target, {}});
    for (int i : plan.reads) {
      for (int bit : IndexSet::from_bits((i + target) % 16)) sum.parts[bit].insert(i);
    }
    plan.writes.insert(target);
  }
  return plan;
}

TEST_P(KernelTest, EveryCoefficientInEveryPlace) {
  for (size_t size : {256, 512, 1280}) {
    expect_right_every_way(with_every_coefficient(), Loop::kGeneral, size);
  }
}

TEST_P(KernelTest, AddsAndUpdatesOneSourceAtATime) {
  for (const Plan& plan : {with_every_coefficient(), random_plan(7, 5, 2)}) {
    const Kernel kernel(plan);
    for (size_t size = 0; size <= 800; size += kernel.unit()) {
      const int read = static_cast<int>(size / kernel.unit() % plan.reads.size());
      const Bytes before = random_bytes(size, 1);
      const Bytes after = random_bytes(size, 2);
      std::vector<Bytes> made(31, random_bytes(size, 3));
      std::vector<Bytes> expected = made;
      std::vector<uint8_t*> out(31);
      for (int i : plan.writes - IndexSet{plan.sums[1].target}) out[i] = made[i].data();
      kernel.add(read, before.data(), out.data(), size);
      kernel.update(read, before.data(), after.data(), out.data(), size);
      if (plan.writes.contains(read)) add_product(1, after.data(), expected[read].data(), size);
      for (const Sum& sum : plan.sums) {
        if (out[sum.target] == nullptr) continue;
        add_product(sum.coefficient(read), after.data(), expected[sum.target].data(), size);
      }
      ASSERT_TRUE(made == expected) << size;
    }
  }
}

TEST_P(KernelTest, APlanWithoutSums) {
  expect_right_every_way(random_plan(3, 0, 3), Loop::kAlone, 2500);
}

TEST_P(KernelTest, APlanThatNearlyHasAnEncoder) {
  Plan other_sum = encoding(*find_in_catalogue({10, 10, 0, 0}), true);
  Plan fewer_copies = other_sum;
  other_sum.sums.back().parts[0] = {0, 9};
  other_sum.groups.clear();
  fewer_copies.writes.erase(3);
  expect_right_every_way(other_sum, Loop::kGeneral, 640);
  expect_right_every_way(fewer_copies, Loop::kGeneral, 640);
}

// An emulator is slow, and is there for its CPU's best target.
std::vector<int64_t> targets_to_test() {
  std::vector<int64_t> targets = hwy::SupportedAndGeneratedTargets();
  if (std::getenv("BLRC_EXPECTED_TARGET") != nullptr) targets.resize(1);
  return targets;
}

INSTANTIATE_TEST_SUITE_P(Target, KernelTest, ::testing::ValuesIn(targets_to_test()),
                         [](const auto& test) { return hwy::TargetName(test.param); });

// Under emulation, proves that the CPU is the one that was asked for.
TEST(Dispatch, ChoosesAVectorTarget) {
  const std::string best = hwy::TargetName(hwy::SupportedAndGeneratedTargets().front());
  if (const char* const expected = std::getenv("BLRC_EXPECTED_TARGET")) {
    EXPECT_NE(("," + std::string(expected) + ",").find("," + best + ","), std::string::npos)
        << best;
  } else {
    EXPECT_NE(best, hwy::TargetName(HWY_SCALAR));
  }
}

}  // namespace
}  // namespace blrc::testing
