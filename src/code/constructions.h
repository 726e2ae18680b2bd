#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "code/bit_matrix.h"
#include "code/code.h"

namespace blrc {

// The one construction that is not the paper's.
inline constexpr char kConcatenated[] = "concatenated";

struct Construction {
  std::string_view name;
  std::string_view summary;  // one line, with the r and d that it takes
};

// A code of `groups` equal groups: group g is columns g(r + 1) to g(r + 1) + r.
struct ConstructedCode {
  int n;
  int k;
  int d;  // what the construction proves: the true distance is at least this
  int r;
  int groups;
  BitMatrix parity_check;  // n - k independent rows: one for each group, then the global checks
  std::string_view construction;
};

// Every construction, in the order in which select_code tries them.
std::vector<Construction> constructions();

// Builds a code of up to kMaxLength (bound.h) columns. Throws Error(kUnsupportedShape), with the
// cause, for an unknown name or for arguments that the construction does not take.
ConstructedCode construct(std::string_view name, int r, int groups, int d);

// The code of each of the paper's constructions that takes these arguments, in the order of
// constructions().
std::vector<ConstructedCode> construct_all(int r, int groups, int d);

// The code of kConcatenated, if it takes these arguments.
std::optional<ConstructedCode> concatenate(int r, int groups, int d);

struct Outline {
  Shape shape;
  std::string_view construction;
};

// What those two give for each d from 4 to `max_d`, in the order of constructions(), less the codes
// with a column that is always zero. It builds no matrix. The length is at most kMaxFragments.
std::vector<Outline> outlines(int r, int groups, int max_d);

}  // namespace blrc
