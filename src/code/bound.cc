#include "code/bound.h"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <string>
#include <vector>

#include "code/error.h"

namespace blrc {
namespace {

// A count of words, which outgrows any machine integer.
class Count {
 public:
  Count() = default;
  explicit Count(uint32_t value) : digits_(value == 0 ? 0 : 1, value) {}

  void add(const Count& other) {
    digits_.resize(std::max(digits_.size(), other.digits_.size()));
    uint64_t carry = 0;
    for (size_t i = 0; i < digits_.size(); ++i, carry >>= 32) {
      carry += uint64_t{digits_[i]} + (i < other.digits_.size() ? other.digits_[i] : 0);
      digits_[i] = static_cast<uint32_t>(carry);
    }
    if (carry != 0) digits_.push_back(1);
  }

  void divide_rounding_up(uint32_t divisor) {
    add(Count(divisor - 1));
    uint64_t rest = 0;
    for (size_t i = digits_.size(); i-- > 0; rest %= divisor) {
      rest = rest << 32 | digits_[i];
      digits_[i] = static_cast<uint32_t>(rest / divisor);
    }
    if (!digits_.empty() && digits_.back() == 0) digits_.pop_back();
  }

  // Of a count that is not zero.
  int ceil_log2() const {
    int ones = 0;
    for (uint32_t digit : digits_) ones += std::popcount(digit);
    const int width = static_cast<int>(32 * digits_.size()) - std::countl_zero(digits_.back());
    return ones == 1 ? width - 1 : width;
  }

 private:
  std::vector<uint32_t> digits_;  // least significant first, and no leading zero
};

// For each weight up to `limit`, the number of words that are even in every group.
std::vector<Count> count_even_words(int n, int groups, int limit) {
  // The finished groups are even, so a word is odd in the current group iff its weight is odd.
  std::vector<Count> words(limit + 1);
  words[0] = Count(1);
  for (int group = 0; group < groups; ++group) {
    const int size = n / groups + (group < n % groups ? 1 : 0);
    for (int member = 0; member < size; ++member) {
      for (int weight = limit; weight > 0; --weight) words[weight].add(words[weight - 1]);
    }
    for (int weight = 1; weight <= limit; weight += 2) words[weight] = Count();
  }
  return words;
}

}  // namespace

int dimension_bound(int n, int d, int groups) {
  if (n > kMaxLength || groups < 1 || groups > n / 2 || d < 2 || d % 2 != 0) {
    throw Error(Fault::kUnsupportedShape,
                "the bound needs an even d, groups of two or more, and at most " +
                    std::to_string(kMaxLength) + " fragments");
  }
  if (d > n) return 0;
  const int half = d / 2;
  const std::vector<Count> words = count_even_words(n, groups, half);

  // A word at distance d / 2 from the code is that near to at most n / (d / 2) codewords. There is
  // none when d / 2 is odd, which is the bound's other case. Rounding up leaves ceil_log2 exact.
  Count sphere = words[half];
  sphere.divide_rounding_up(n / half);
  for (int weight = 0; weight < half; ++weight) sphere.add(words[weight]);
  return std::max(0, n - groups - sphere.ceil_log2());
}

// k + ceil(k / r) <= n - d + 2.
int singleton_bound(int n, int d, int r) { return std::max(0, (n - d + 2) * r / (r + 1)); }

}  // namespace blrc
