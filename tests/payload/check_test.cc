#include "payload/check.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <random>
#include <vector>

#include "code/select.h"
#include "support/bytes.h"
#include "support/subsets.h"

namespace blrc::testing {
namespace {

// The same error in several fragments is the hardest kind, since it cancels within a group.
enum class Damage { kSameBit, kOneByte, kEverywhere };

class Stripe {
 public:
  Stripe(const Shape& shape, size_t size) : codec_(select_code(shape)), size_(size) {
    for (int i : code().all()) right_.push_back(random_bytes(size, i + 1));
    const std::vector<uint8_t*> buffers = pointers(right_);
    codec_.parity_encoder().run(buffers.data(), buffers.data(), 0, size);
    stored_ = right_;
  }

  const Code& code() const { return codec_.code(); }
  int d() const { return code().shape().d; }

  void damage(const IndexSet& fragments, Damage kind) {
    const size_t at = random_() % size_;
    for (int i : fragments) {
      if (kind == Damage::kEverywhere) stored_[i] = random_bytes(size_, 1000 + random_() % 100000);
      damage(i, at, kind == Damage::kSameBit ? 4 : 1 + random_() % 255);
    }
  }
  void damage(int fragment, size_t at, uint8_t bits) {
    stored_[fragment][at] = right_[fragment][at] ^ bits;
  }

  IndexSet any(int count, const IndexSet& among) {
    std::vector<int> order(among.begin(), among.end());
    std::shuffle(order.begin(), order.end(), random_);
    IndexSet chosen;
    for (int i = 0; i < count; ++i) chosen.insert(order[i]);
    return chosen;
  }

  Verdict verdict() {
    return check_stripe(codec_, code().all(), pointers(stored_).data(), size_).verdict;
  }

  // Checks and mends, and then starts afresh.
  ::testing::AssertionResult is_judged_rightly(const IndexSet& missing, const IndexSet& wrong,
                                               int wrong_at_once) {
    const std::vector<uint8_t*> buffers = pointers(stored_);
    const Diagnosis found = check_stripe(codec_, code().all() - missing, buffers.data(), size_);
    check_stripe(codec_, code().all() - missing, buffers.data(), size_, buffers.data());
    const bool mended = found.wrong == wrong && stored_ == right_;
    stored_ = right_;

    // Beyond the first bound, the errors can be mistaken for others only if few enough others
    // would make a codeword with them.
    const int room = d() - 1 - missing.size();
    bool right = found.verdict == Verdict::kUnlocated;
    if (wrong.empty()) {
      right = found.verdict == (code().rank(code().all() - missing) < code().n() - missing.size()
                                    ? Verdict::kConsistent
                                    : Verdict::kUnchecked);
    } else if (2 * wrong_at_once <= room) {
      right = found.verdict == Verdict::kLocated && mended;
    } else if (wrong_at_once + room / 2 > room) {
      right |= found.verdict == Verdict::kLocated;
    }
    if (right) return ::testing::AssertionSuccess();
    return ::testing::AssertionFailure()
           << code().shape().name() << " without " << to_string(missing) << " and with "
           << to_string(wrong) << " wrong: verdict " << static_cast<int>(found.verdict) << ", "
           << to_string(found.wrong);
  }

 private:
  static std::vector<uint8_t*> pointers(std::vector<Bytes>& stripe) {
    std::vector<uint8_t*> buffers(stripe.size());
    std::ranges::transform(stripe, buffers.begin(), [](Bytes& bytes) { return bytes.data(); });
    return buffers;
  }

  PayloadCodec codec_;
  size_t size_;
  std::vector<Bytes> right_;
  std::vector<Bytes> stored_;
  std::mt19937 random_;
};

TEST(Check, EveryPatternThatTheDistanceDetectsOnSmallCodes) {
  for (const Shape& shape :
       {Shape{4, 4}, {4, 8}, {3, 3}, {6, 4, 4, 2}, {5, 5, 5, 2}, {6, 6, 6, 2}}) {
    Stripe stripe(shape, 256);
    const int n = shape.n();
    for (int faults = 0; faults < stripe.d(); ++faults) {
      for_each_subset(n, faults, [&](uint32_t faulty) {
        for (uint32_t bits = faulty;; bits = (bits - 1) & faulty) {
          const IndexSet wrong = IndexSet::from_bits(bits);
          stripe.damage(wrong, (bits + faulty) % 3 == 0 ? Damage::kOneByte : Damage::kSameBit);
          ASSERT_TRUE(
              stripe.is_judged_rightly(IndexSet::from_bits(faulty - bits), wrong, wrong.size()));
          if (bits == 0) break;
        }
      });
    }
  }
}

TEST(Check, EveryNumberOfMissingAndWrongFragmentsOnLongerCodes) {
  for (const Shape& shape : {Shape{10, 10},
                             {11, 13},
                             {15, 6, 5, 3},
                             {24, 8, 6, 4},
                             {28, 14, 6, 7},
                             {40, 20, 8, 8},
                             {12, 21, 10, 11}}) {
    Stripe stripe(shape, 4864);
    for (int f = 0; f < stripe.d(); ++f) {
      for (int e = 0; e + f < stripe.d(); ++e) {
        for (Damage kind : {Damage::kSameBit, Damage::kOneByte, Damage::kEverywhere}) {
          const IndexSet missing = stripe.any(f, stripe.code().all());
          const IndexSet wrong = stripe.any(e, stripe.code().all() - missing);
          stripe.damage(wrong, kind);
          ASSERT_TRUE(stripe.is_judged_rightly(missing, wrong, e));
        }
      }
    }
  }
}

TEST(Check, EveryFragmentMayBeWrongAtAnOffsetOfItsOwn) {
  for (const auto& [shape, size] : {std::pair<Shape, size_t>{{16, 8}, 2101}, {{10, 4}, 2304}}) {
    Stripe stripe(shape, size);
    for (size_t apart : {1, 87}) {
      for (int i : stripe.code().all()) stripe.damage(i, size - 1 - i * apart, 0x81);
      // The rows of a folded code share their offsets, 64 bytes apart, and 87 keeps clear of that.
      EXPECT_TRUE(stripe.is_judged_rightly({}, stripe.code().all(), 1));
    }
  }
}

// A local repair from a wrong fragment makes a second with the same error, and the group's check
// then passes.
TEST(Check, AFaultThatALocalRepairCopied) {
  for (const Shape& shape : {Shape{10, 10}, {15, 6, 5, 3}, {16, 8, 6, 4}}) {
    Stripe stripe(shape, 256);
    for (int mate : stripe.code().group_of(0) - IndexSet{0}) {
      stripe.damage({0, mate}, Damage::kSameBit);
      EXPECT_TRUE(stripe.is_judged_rightly({}, {0, mate}, 2));
    }
  }
}

TEST(Check, ALongCodeNamesManyFragmentsOfUnrelatedBytes) {
  Stripe stripe({88, 104, 28, 24}, 256);
  const IndexSet wrong = stripe.any(13, stripe.code().all());
  stripe.damage(wrong, Damage::kEverywhere);
  EXPECT_TRUE(stripe.is_judged_rightly({}, wrong, 13));
}

// Thirteen are within the bound, but with related errors only a search could name them.
TEST(Check, ALongCodeGivesUpASearchThatWouldNotEnd) {
  Stripe stripe({88, 104, 28, 24}, 64);
  stripe.damage(stripe.any(13, stripe.code().all()), Damage::kSameBit);
  EXPECT_EQ(stripe.verdict(), Verdict::kUnlocated);
}

TEST(Check, NeverGivesUpBelowDistance9) {
  for (const auto& [shape, size] :
       {std::pair<Shape, size_t>{{45, 15, 6, 6}, 65536}, {{44, 20, 8, 2}, 256}}) {
    Stripe stripe(shape, size);
    const int most = (shape.d - 1) / 2;
    const IndexSet wrong = stripe.any(most, stripe.code().all());
    stripe.damage(wrong, Damage::kEverywhere);
    EXPECT_TRUE(stripe.is_judged_rightly({}, wrong, most));
    // Each offset needs a search of its own.
    for (size_t at = 0; at < size; ++at) {
      for (int i : stripe.any(most, stripe.code().all())) stripe.damage(i, at, 0x10);
    }
    EXPECT_EQ(stripe.verdict(), Verdict::kLocated);
  }
}

TEST(Check, HasNothingToCheckWithoutASpare) {
  Stripe stripe({10, 10}, 64);
  EXPECT_TRUE(stripe.is_judged_rightly(stripe.code().all() - stripe.code().data(), {}, 0));
  EXPECT_TRUE(stripe.is_judged_rightly(stripe.code().all() - stripe.code().group_of(0), {}, 0));
}

}  // namespace
}  // namespace blrc::testing
