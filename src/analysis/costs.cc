#include "analysis/costs.h"

namespace blrc::analysis {

Costs costs_of(const Shape& shape) {
  return {shape.n(), static_cast<double>(shape.n()) / shape.k, shape.r(), shape.write_quorum()};
}

Costs costs_of(const ReedSolomon& code) {
  return {code.n(), static_cast<double>(code.n()) / code.k, code.k, code.k + 1};
}

ReedSolomon of_equal_storage(const Shape& shape) {
  const int m = shape.d - 1;
  const int k = m * shape.k / shape.m;
  // m / k is at least our parities' share, and m / (k + 1) is less.
  const bool shorter_is_nearer = k > 0 && m * shape.k * (2 * k + 1) <= 2 * shape.m * k * (k + 1);
  return {shorter_is_nearer ? k : k + 1, m};
}

}  // namespace blrc::analysis
