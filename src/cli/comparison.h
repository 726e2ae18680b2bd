#pragma once

#include <optional>
#include <string>

#include "analysis/costs.h"
#include "analysis/durability.h"
#include "cli/report.h"

// A code beside the Reed-Solomon code of equal storage and losses, as `show` and `choose` print it.
namespace blrc::cli {

struct Comparison {
  analysis::Durability ours;
  analysis::ReedSolomon rival;
  analysis::Durability theirs;

  Comparison(const Code& code, const analysis::Disks& disks);

  // By more than sampling could account for. A mere bound shows nothing.
  bool is_worse(double analysis::Durability::*figure = &analysis::Durability::per_petabyte) const {
    return !ours.is_upper_bound && ours.*figure > 1.1 * theirs.*figure;
  }
  // The keys yearly_loss and equal_storage.
  Json to_json() const;
};

Json to_json(const analysis::Costs& costs);

// Names the stronger code that a request without a distance could have had, if any, on standard
// error.
void mention_stronger(const Shape& chosen, const Shape& request);

// "28+14".
std::string plus_name(int k, int m);
// "3.1e-09", or "<3.1e-09" for a bound.
std::string probability(double value, bool is_upper_bound = false);
// "2% of disks fail in a year, ...".
std::string describe(const analysis::Disks& disks);

}  // namespace blrc::cli
