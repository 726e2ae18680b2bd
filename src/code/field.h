#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

struct gf;

namespace blrc {

// GF(2^degree). Bit i of an element is its coefficient of x^i, and x is primitive.
class Field {
 public:
  static constexpr uint32_t kPrimitive = 2;

  // `degree` is 2 to 18, which is enough for every construction up to kMaxLength.
  explicit Field(int degree);
  Field(const Field&) = delete;
  Field& operator=(const Field&) = delete;
  ~Field();

  uint32_t multiply(uint32_t a, uint32_t b) const;
  uint32_t power(uint32_t base, uint32_t exponent) const;
  // A generator of the subgroup with `order` elements; `order` divides 2^degree - 1.
  uint32_t root_of_unity(uint32_t order) const;

 private:
  int degree_;
  std::vector<std::max_align_t> scratch_;
  std::unique_ptr<gf> field_;
};

}  // namespace blrc
