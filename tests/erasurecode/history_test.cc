// Wrong fragments and rebuilds together. A rebuild may copy an error, but must lose no object.

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "backend.h"
#include "code/served.h"

namespace blrc::testing {
namespace {

class History {
 public:
  History(const Shape& shape, uint32_t seed)
      : backend_(arguments(shape.k, shape.m, CHKSUM_CRC32, shape.d, shape.groups)),
        random_(seed),
        object_(random_bytes(shape.k * size_t{500}, seed)),
        sound_(backend_.encode(object_)),
        stripe_(sound_) {}

  // Half of them are mates of an earlier one, since only broken groups carry an error further.
  Indexes any(int count) {
    Indexes chosen;
    while (std::ssize(chosen) < count) {
      const bool near = !chosen.empty() && random_() % 2 == 0;
      const int next = one_of(near ? backend_.mates(one_of(chosen)) : backend_.all_but({}));
      if (std::ranges::count(chosen, next) == 0) chosen.push_back(next);
    }
    return chosen;
  }

  void make_wrong(int index, bool everywhere, size_t at = 7) {
    Bytes& fragment = stripe_[index];
    if (everywhere) std::generate(fragment.begin() + kPayload, fragment.end(), std::ref(random_));
    flip(fragment, at);
  }

  void strip_hashes() {
    std::ranges::for_each(sound_, strip_hash);
    std::ranges::for_each(stripe_, strip_hash);
  }

  bool decodes_without(const Indexes& missing) const {
    return backend_.decode(pick(stripe_, backend_.all_but(missing))).bytes == object_;
  }

  // Rebuilds them in turn, each from the fewest fragments or from all, and decodes at every step.
  ::testing::AssertionResult outlives_rebuilding(Indexes missing) {
    for (;; missing.pop_back()) {
      const Stripe left = pick(stripe_, backend_.all_but(missing));
      if (!decodes_without(missing)) {
        return ::testing::AssertionFailure()
               << wrong() << " wrong, " << missing.size() << " missing";
      }
      if (missing.empty()) return ::testing::AssertionSuccess();
      const int index = missing.back();
      const Stripe needed = pick(stripe_, backend_.needed({index}, missing));
      stripe_[index] = backend_.reconstruct(random_() % 2 == 0 ? needed : left, index).bytes;
    }
  }

  int wrong() const {
    int count = 0;
    for (int i = 0; i < backend_.n(); ++i) count += stripe_[i] != sound_[i];
    return count;
  }

 private:
  int one_of(const Indexes& indexes) { return indexes[random_() % indexes.size()]; }

  Backend backend_;
  std::mt19937 random_;
  Bytes object_;
  Stripe sound_;
  Stripe stripe_;
};

// With as many missing as 2e + f < d allows. Returns whether the rebuilds passed that bound.
bool expect_to_outlive(const Shape& shape, uint32_t seed) {
  History history(shape, seed);
  if (seed % 5 == 0) history.strip_hashes();
  const int e = 1 + static_cast<int>(seed) % ((shape.d - 1) / 2);
  Indexes faulty = history.any(shape.d - 1 - e);
  std::shuffle(faulty.begin(), faulty.end(), std::mt19937(seed));
  for (int i = 0; i < e; ++i) history.make_wrong(faulty[i], seed / 3 % 2 == 0);
  EXPECT_TRUE(history.outlives_rebuilding({faulty.begin() + e, faulty.end()}))
      << shape.name() << " with the seed " << seed;
  return 2 * history.wrong() >= shape.d;
}

TEST(Histories, OfCodesInUse) {
  for (const Shape& shape : {Shape{10, 4, 4, 2},
                             {14, 5, 5, 2},
                             {15, 6, 5, 3},
                             {10, 10, 6, 4},
                             {16, 8, 6, 4},
                             {28, 14, 6, 7},
                             {40, 20, 8, 8}}) {
    int harmed = 0;
    for (uint32_t seed = 0; seed < 120; ++seed) harmed += expect_to_outlive(shape, seed);
    EXPECT_GT(harmed, 5) << shape.name();
  }
}

TEST(Histories, OfAnyCodeUpToDistance8) {
  std::vector<CatalogueEntry> codes = codes_up_to(64);
  std::erase_if(codes, [](const auto& code) { return code.shape.d < 3 || code.shape.d > 8; });
  std::mt19937 random;
  for (uint32_t seed = 0; seed < 600; ++seed) {
    expect_to_outlive(codes[random() % codes.size()].shape, seed);
  }
}

// With e + f >= d, most stripes still decode. Those must not be lost to their repair.
TEST(Histories, BeyondTheDistance) {
  for (const auto& [shape, e, f] : {std::tuple(Shape{15, 6, 5, 3}, 1, 4),
                                    {{16, 8, 4, 6}, 2, 2},
                                    {{10, 10, 6, 5}, 2, 5},
                                    {{28, 7, 5, 4}, 1, 4}}) {
    int decoded = 0;
    for (uint32_t seed = 0; seed < 60; ++seed) {
      History history(shape, seed);
      if (seed % 5 == 0) history.strip_hashes();
      const Indexes faulty = history.any(e + f);
      for (int i = 0; i < e; ++i) history.make_wrong(faulty[i], seed % 2 == 0);
      const Indexes missing(faulty.begin() + e, faulty.end());
      if (!history.decodes_without(missing)) continue;
      ++decoded;
      EXPECT_TRUE(history.outlives_rebuilding(missing)) << shape.name() << ", seed " << seed;
    }
    EXPECT_GT(decoded, 20) << shape.name();
  }
}

TEST(Histories, InWhichEveryFragmentIsWrongSomewhereElse) {
  for (uint32_t seed = 0; seed < 10; ++seed) {
    History history({15, 6, 5, 3}, seed);
    for (int index = 0; index < 21; ++index) history.make_wrong(index, false, index);
    EXPECT_TRUE(history.outlives_rebuilding(history.any(2))) << seed;
  }
}

// The most that a history leaves, where the search is longest: one error in six places.
TEST(Histories, OfTheLongestCodeOfDistance8) {
  std::vector<CatalogueEntry> codes = codes_up_to(256);
  std::erase_if(codes, [](const auto& code) { return code.shape.d != 8; });
  const Shape shape = std::ranges::max(codes, {}, [](const auto& c) { return c.shape.k; }).shape;
  ASSERT_GT(shape.k, 220);
  History history(shape, 1);
  for (int i = 1; i <= 6; ++i) history.make_wrong(shape.k - i, false);
  EXPECT_TRUE(history.outlives_rebuilding({}));
}

}  // namespace
}  // namespace blrc::testing
