#include "code/code.h"

#include <algorithm>
#include <utility>

#include "code/error.h"
#include "code/span.h"

namespace blrc {
namespace {

void require(bool condition, const char* what) {
  if (!condition) throw Error(Fault::kInvalidArgument, std::string("not a valid code: ") + what);
}

}  // namespace

std::string Shape::name() const {
  return "[" + std::to_string(n()) + "," + std::to_string(k) + "," + std::to_string(d) + ";" +
         std::to_string(r()) + "]";
}

std::string beside_reed_solomon(const Shape& shape) {
  using std::to_string;
  const std::string numbers = to_string(shape.k) + "+" + to_string(shape.m);
  return numbers + " survives any " + to_string(shape.d - 1) + " losses, where Reed-Solomon " +
         numbers + " survives " + to_string(shape.m) + "; in return a repair reads " +
         to_string(shape.r()) + " fragments instead of " + to_string(shape.k);
}

void check_index(const Shape& shape, int index) {
  if (index >= 0 && index < shape.n()) return;
  throw Error(Fault::kInvalidArgument,
              "fragment index " + std::to_string(index) + " is outside " + shape.name());
}

std::string to_string(const IndexSet& indexes) {
  std::string text;
  for (int index : indexes) text += (text.empty() ? "" : " ") + std::to_string(index);
  return "{" + text + "}";
}

IndexSet columns_of(const IndexSet& fragments, int rows) {
  if (rows == 1) return fragments;
  IndexSet columns;
  for (int fragment : fragments) {
    for (int row = 0; row < rows; ++row) columns.insert(fragment * rows + row);
  }
  return columns;
}

IndexSet fragments_of(const IndexSet& columns, int rows) {
  if (rows == 1) return columns;
  IndexSet fragments;
  for (int column : columns) fragments.insert(column / rows);
  return fragments;
}

Code::Code(int k, int d, const std::vector<IndexSet>& parities, std::vector<IndexSet> groups,
           std::string construction, int rows)
    : shape_{k, static_cast<int>(parities.size()) / rows, d, static_cast<int>(groups.size())},
      rows_(rows),
      groups_(std::move(groups)),
      construction_(std::move(construction)) {
  require(k > 0 && k < kMaxFragments && n() * rows <= kMaxFragments, "its length is out of range");
  generator_.reserve(n() * rows);
  for (int column = 0; column < k * rows; ++column) generator_.push_back({column});
  for (const IndexSet& parity : parities) {
    require(!parity.empty() && IndexSet::below(k * rows).includes(parity),
            "a parity is not a sum of data");
    generator_.push_back(parity);
  }

  group_number_.resize(n());
  IndexSet ungrouped = all();
  for (int number = 0; number < shape_.groups; ++number) {
    const IndexSet& group = groups_[number];
    require(ungrouped.includes(group), "its groups overlap");
    require(group.size() == shape_.r() || group.size() == shape_.r() + 1, "its groups are uneven");
    ungrouped ^= group;
    for (int fragment : group) group_number_[fragment] = number;
    for (int row = 0; row < rows; ++row) {
      IndexSet sum;
      for (int fragment : group) sum ^= generator_[fragment * rows + row];
      require(sum.empty(), "a group does not XOR to zero");
    }
  }
  require(ungrouped.empty(), "a fragment has no group");
}

std::vector<std::vector<int>> Code::group_lists() const {
  std::vector<std::vector<int>> lists;
  lists.reserve(groups_.size());
  for (const IndexSet& group : groups_) lists.emplace_back(group.begin(), group.end());
  return lists;
}

std::vector<IndexSet> Code::parity_checks() const {
  std::vector<IndexSet> candidates;
  for (const IndexSet& group : groups_) {
    for (int row = 0; row < rows_; ++row) {
      IndexSet& check = candidates.emplace_back();
      for (int fragment : group) check.insert(fragment * rows_ + row);
    }
  }
  for (int parity = k() * rows_; parity < n() * rows_; ++parity) {
    candidates.push_back(generator_[parity] | IndexSet{parity});
  }
  std::stable_sort(candidates.begin() + shape_.groups * rows_, candidates.end(),
                   [](const IndexSet& a, const IndexSet& b) { return a.size() < b.size(); });

  std::vector<IndexSet> checks;
  Basis<IndexSet> basis;
  for (const IndexSet& candidate : candidates) {
    if (basis.add(candidate)) checks.push_back(candidate);
  }
  return checks;
}

BitMatrix Code::parity_check_matrix() const {
  BitMatrix matrix(m() * rows_, n() * rows_);
  int row = 0;
  for (const IndexSet& check : parity_checks()) {
    for (int column : check) matrix.set(row, column);
    ++row;
  }
  return matrix;
}

int Code::rank(const IndexSet& fragments) const { return Span(*this, fragments).rank(); }

IndexSet Code::determined_by(const IndexSet& fragments) const {
  const Span span(*this, fragments);
  IndexSet determined;
  for (int fragment : all()) {
    if (span.holds(fragment)) determined.insert(fragment);
  }
  return determined;
}

}  // namespace blrc
