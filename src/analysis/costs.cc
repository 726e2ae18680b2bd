#include "analysis/costs.h"

namespace blrc::analysis {

Costs costs_of(const Shape& shape) {
  return {shape.n(), static_cast<double>(shape.n()) / shape.k, shape.r(), shape.write_quorum()};
}

Costs costs_of(const ReedSolomon& code) {
  return {code.n(), static_cast<double>(code.n()) / code.k, code.k, code.k + 1};
}

}  // namespace blrc::analysis
