#include "code/field.h"

#include <array>
#include <stdexcept>

extern "C" {
#include <gf_complete.h>
}

namespace blrc {
namespace {

// By degree. They fix the stored bytes of long codes, so gf-complete's defaults are not trusted.
constexpr std::array<uint32_t, 19> kPolynomials = {
    0,     0,     0x7,    0xb,    0x13,   0x25,   0x43,    0x83,    0x11d,  0x211,
    0x409, 0x805, 0x1053, 0x201b, 0x4443, 0x8003, 0x1100b, 0x20009, 0x40081};

}  // namespace

// Shift-and-add needs no tables, which would cost more than a construction's few products. The
// scratch memory is ours, because gf-complete does not check its own allocation.
Field::Field(int degree) : degree_(degree), field_(std::make_unique<gf>()) {
  const int size =
      gf_scratch_size(degree, GF_MULT_SHIFT, GF_REGION_DEFAULT, GF_DIVIDE_DEFAULT, 0, 0);
  scratch_.resize(size / sizeof(std::max_align_t) + 1);
  if (gf_init_hard(field_.get(), degree, GF_MULT_SHIFT, GF_REGION_DEFAULT, GF_DIVIDE_DEFAULT,
                   kPolynomials.at(degree), 0, 0, nullptr, scratch_.data()) == 0) {
    throw std::logic_error("gf-complete refuses a field that it has always made");
  }
}

Field::~Field() = default;

uint32_t Field::multiply(uint32_t a, uint32_t b) const {
  return field_->multiply.w32(field_.get(), a, b);
}

uint32_t Field::power(uint32_t base, uint32_t exponent) const {
  uint32_t result = 1;
  for (; exponent != 0; exponent /= 2, base = multiply(base, base)) {
    if (exponent % 2 != 0) result = multiply(result, base);
  }
  return result;
}

uint32_t Field::root_of_unity(uint32_t order) const {
  return power(kPrimitive, ((1U << degree_) - 1) / order);
}

}  // namespace blrc
