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

#include "analysis/choose.h"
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

enum class Place { kAtEnd, kAtStart, kOdd, kEquallyOdd };

// Runs a plan over fenced buffers, and compares all that is near them with a plain loop's result.
// Compares the CRCs that `summed` asks for with those of zlib and of ISA-L.
class Bench {
 public:
  Bench(const Plan& plan, size_t max_size, Crcs summed = Crcs::kNone)
      : kernel_(plan), summed_(summed) {
    for (int i : plan.reads) {
      const Fenced& memory = inputs_.emplace_back(max_size + 2 * kCacheLine);
      const Bytes noise = random_bytes(memory.end() - memory.begin(), i + 1);
      std::copy(noise.begin(), noise.end(), memory.begin());
    }
    for (int i = 0; i < plan.writes.size(); ++i) outputs_.emplace_back(max_size + 2 * kCacheLine);
  }

  ::testing::AssertionResult matches(size_t size, Place place, Stores stores = Stores::kCached,
                                     size_t begin = 0) {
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
    std::vector<uint32_t> crcs(kMaxFragments);
    for (int i = 0; i < kMaxFragments; ++i) crcs[i] = crc_before(i);
    loops_run = {};
    if (summed_ == Crcs::kNone) {
      kernel_.run(in.data(), out.data(), begin, size, stores);
    } else {
      run_with_crcs(kernel_, in.data(), out.data(), begin, size, stores, summed_, crcs.data());
    }
    loop_ = longest_running_loop();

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
    std::deque<Bytes> parts;
    for (int bit = 0;
         bit < 4 && summed_ == Crcs::kOfOutput && !plan.is_plain() && loops_take_crcs(); ++bit) {
      out[kFirstPart + bit] = parts.emplace_back(size).data();
      for (int term : plan.sums[0].parts[bit]) add_product(1, in[term], parts.back().data(), size);
    }
    for (int i = 0; i < kMaxFragments; ++i) {
      const uint8_t* const bytes = summed_ == Crcs::kOfReads ? in[i] : out[i];
      const bool right = summed_ == Crcs::kNone || bytes == nullptr
                             ? crcs[i] == crc_before(i)
                             : extends(crcs[i], crc_before(i), bytes + begin, size - begin);
      if (!right) return ::testing::AssertionFailure() << "CRC " << i << " at size " << size;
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

  // The one that did most of the last run.
  Loop loop() const { return loop_; }

 private:
  static constexpr uint8_t kUntouched = 0xa5;

  static uint32_t crc_before(int index) { return index * 0x9e3779b9U; }

  static bool extends(uint32_t crc, uint32_t before, const uint8_t* bytes, size_t size) {
    return crc == crc32_z(before, bytes, size) && crc == crc32_gzip_refl(before, bytes, size);
  }

  static uint8_t* locate(const Fenced& memory, size_t size, Place place, size_t salt) {
    if (place == Place::kAtEnd) return memory.end() - size;
    if (place == Place::kAtStart) return memory.begin();
    return memory.begin() + (size + (place == Place::kOdd ? salt : 17)) % kCacheLine;
  }

  Sum sum_for(int target) const {
    for (const Sum& sum : kernel_.plan().sums) {
      if (sum.target == target) return sum;
    }
    return {target, {IndexSet{target}}};
  }

  Kernel kernel_;
  Crcs summed_;
  Loop loop_{};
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

TEST_P(KernelTest, LongBuffersWithEitherKindOfStore) {
  for (const Plan& plan : typical_plans()) {
    Bench bench(plan, 7000);
    for (size_t size : {2047, 2048, 2049, 2111, 2112, 4095, 4096, 4160, 6999}) {
      for (Place place : {Place::kAtEnd, Place::kAtStart, Place::kOdd, Place::kEquallyOdd}) {
        ASSERT_TRUE(bench.matches(size, place, Stores::kCached));
        ASSERT_TRUE(bench.matches(size, place, Stores::kStreaming));
      }
    }
  }
}

TEST_P(KernelTest, LeavesTheBytesBeforeItsRange) {
  for (const Plan& plan : typical_plans()) {
    Bench bench(plan, 4000);
    for (size_t begin : {1, 64, 1000, 3937, 3999, 4000}) {
      ASSERT_TRUE(bench.matches(4000, Place::kOdd, Stores::kCached, begin));
    }
  }
}

TEST_P(KernelTest, EveryNumberOfSums) {
  for (int sums = 1; sums <= 40; ++sums) {
    Bench bench(random_plan(1 + sums % 11, sums, sums % 2), 4500);
    for (size_t size : {1, 63, 700, 4499}) {
      ASSERT_TRUE(bench.matches(size, Place::kEquallyOdd, Stores::kStreaming)) << sums;
    }
    ASSERT_EQ(bench.loop(), Loop::kGeneral);
  }
}

TEST_P(KernelTest, OneSumOfEveryNumberOfTerms) {
  for (int terms = 1; terms <= 20; ++terms) {
    for (int copies : {0, terms / 2, terms}) {
      for (Crcs summed : {Crcs::kNone, Crcs::kOfReads, Crcs::kOfOutput}) {
        if (summed == Crcs::kOfOutput && copies > 0) continue;
        Bench bench(random_plan(terms, 1, copies), 2564, summed);
        for (size_t size : {64, 2500, 2564}) {
          ASSERT_TRUE(bench.matches(size, Place::kAtEnd)) << terms;
          ASSERT_EQ(bench.loop(), terms <= 13 ? Loop::kOneSum : Loop::kGeneral);
        }
      }
    }
  }
}

TEST_P(KernelTest, TheMostFragments) {
  EXPECT_TRUE(Bench(random_plan(200, 56, 200), 300).matches(300, Place::kAtEnd));
  EXPECT_TRUE(Bench(random_plan(200, 56, 200), 900, Crcs::kOfReads).matches(900, Place::kAtEnd));
}

// Around the lengths from which CRCs are folded and stores are aligned, and past a tile.
void expect_right_crcs(const Plan& plan, Crcs summed) {
  Bench bench(plan, 2400, summed);
  for (auto [from, to] : {std::pair{0, 2}, {510, 770}, {2040, 2310}}) {
    for (int size = from; size < to; ++size) {
      ASSERT_TRUE(bench.matches(size, Place::kAtEnd));
      ASSERT_TRUE(bench.matches(size, Place::kEquallyOdd, Stores::kStreaming));
    }
  }
  for (size_t begin : {1, 64, 100, 1888, 2399}) {
    ASSERT_TRUE(bench.matches(2400, Place::kOdd, Stores::kCached, begin));
  }
  ASSERT_TRUE(Bench(plan, 40000, summed).matches(40000, Place::kAtStart));
}

TEST_P(KernelTest, TakesTheCrcOfEachSource) {
  for (const Plan& plan : typical_plans()) expect_right_crcs(plan, Crcs::kOfReads);
}

TEST_P(KernelTest, TakesTheCrcOfTheOutput) {
  for (const Plan& plan : {random_plan(3, 1, 0), random_plan(22, 1, 0), random_plan(1, 0, 1)}) {
    expect_right_crcs(plan, Crcs::kOfOutput);
  }
}

TEST_P(KernelTest, WideCodesWhoseSourcesArePrefetched) {
  for (const Shape& shape : {Shape{28, 14, 6, 7}, {40, 20, 6, 12}, {45, 15, 6, 6}}) {
    const Code code = select_code(shape);
    const Plan decoding = *make_plan(code, code.all() - IndexSet::below(5), code.data());
    for (const Plan& plan : {encoding(code, true), encoding(code, false), decoding}) {
      for (Crcs summed : {Crcs::kNone, Crcs::kOfReads}) {
        Bench bench(plan, 2500, summed);
        for (size_t size : {1, 64, 128, 192, 256, 383, 384, 512, 576, 640, 705, 2048, 2112, 2500}) {
          ASSERT_TRUE(bench.matches(size, Place::kAtEnd));
          ASSERT_TRUE(bench.matches(size, Place::kEquallyOdd, Stores::kStreaming));
        }
      }
    }
  }
}

Loop encoding_loop(int64_t target) {
  const int64_t with_encoders = HWY_AVX3_DL | HWY_AVX3 | HWY_AVX2 | HWY_NEON;
  return BLRC_HAS_ENCODERS && (target & with_encoders) != 0 ? Loop::kEncoder : Loop::kGeneral;
}

// At the start of their pages, the sources crowd one cache set, which an encoder runs another way.
void expect_right_every_way(const Plan& plan, Loop loop, size_t size) {
  for (Crcs crcs_of : {Crcs::kNone, Crcs::kOfReads}) {
    Bench bench(plan, size, crcs_of);
    for (Place place : {Place::kAtStart, Place::kOdd}) ASSERT_TRUE(bench.matches(size, place));
    ASSERT_EQ(bench.loop(), loop);
  }
}

TEST_P(KernelTest, EachSuggestedCodeOfDistance5Or6HasARightEncoder) {
  if (encoding_loop(GetParam()) == Loop::kGeneral) {
    return expect_right_every_way(encoding(select_code({10, 10}), true), Loop::kGeneral, 640);
  }
  for (const Shape& shape : analysis::suggestible()) {
    if ((shape.d != 5 && shape.d != 6) || is_extended(shape)) continue;
    SCOPED_TRACE(shape.name());
    const Code code = select_code(shape);
    expect_right_every_way(encoding(code, shape.k % 2 == 0), Loop::kEncoder,
                           code.rows() == 1 ? 640 : 768);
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
                copies ? Crcs::kOfReads : Crcs::kNone);
    ASSERT_TRUE(bench.matches(512, Place::kOdd)) << entry.shape.name();
  }
}

TEST_P(KernelTest, FoldedCodesOnBothKernels) {
  for (const Shape& shape : {Shape{15, 6, 5, 3},
                             {14, 6, 5, 3},
                             {16, 8, 6, 4},
                             {28, 7, 5, 4},
                             {40, 8, 5, 4},
                             {50, 10, 6, 5},
                             {18, 9, 7, 4},
                             {15, 9, 7, 4}}) {
    const Code code = select_code(shape);
    const IndexSet lost = IndexSet::below(shape.d - 1);
    for (size_t size : {256, 512, 768, 2816}) {
      for (bool copies : {false, true}) {
        expect_right_every_way(encoding(code, copies), encoding_loop(GetParam()), size);
        expect_right_every_way(*make_plan(code, code.all() - lost, copies ? code.data() : lost),
                               Loop::kGeneral, size);
      }
      Bench one(*make_plan(code, code.all() - lost, {0}), size, Crcs::kOfOutput);
      ASSERT_TRUE(one.matches(size, Place::kAtEnd, Stores::kStreaming, 256));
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
        Bench bench(*make_plan(code, code.all() - lost, code.all()), 768, Crcs::kOfReads);
        ASSERT_TRUE(bench.matches(768, Place::kOdd)) << to_string(lost);
      }
    }
  }
}

TEST_P(KernelTest, ASumWithAnEmptyPart) {
  const Plan plan{{0, 1, 2}, {3}, {{3, {IndexSet{0}, {}, {}, {0, 1, 2}}}}};
  Bench bench(plan, 768, Crcs::kOfOutput);
  for (size_t size : {256, 512, 768}) ASSERT_TRUE(bench.matches(size, Place::kAtEnd));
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
  expect_right_every_way(random_plan(3, 0, 3), Loop::kCopy, 2500);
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
