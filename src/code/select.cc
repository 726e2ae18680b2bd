#include "code/select.h"

#include <cstdint>
#include <utility>

#include "code/catalogue.h"
#include "code/error.h"
#include "code/long_codes.h"
#include "code/refusal.h"

namespace blrc {

std::optional<Code> find_code(const Shape& request) {
  if (request.k < 1 || request.m < 1 || int64_t{request.k} + request.m > kMaxFragments) {
    return std::nullopt;
  }
  // The order is stored format.
  if (std::optional<Code> code = find_in_catalogue(request)) return code;
  if (std::optional<Code> code = find_folded_code(request)) return code;
  if (std::optional<Code> code = find_extended_code(request)) return code;
  if (std::optional<Code> code = constructed_long_code(request)) return code;
  if (std::optional<Code> code = find_wide_code(request)) return code;
  if (std::optional<Code> code = shortened_long_code(request)) return code;
  return concatenated_code(request);
}

Code select_code(const Shape& request) {
  if (std::optional<Code> code = find_code(request)) return *std::move(code);
  throw Error(Fault::kUnsupportedShape, explain_refusal(request));
}

}  // namespace blrc
