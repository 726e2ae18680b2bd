#include "cli/comparison.h"

#include <iomanip>
#include <nlohmann/json.hpp>
#include <sstream>

#include "code/served.h"

namespace blrc::cli {
namespace {

Json loss_json(const analysis::Durability& durability) {
  return {{"per_stripe", durability.per_stripe},
          {"per_petabyte", durability.per_petabyte},
          {"samples", durability.samples > 0 ? Json(durability.samples) : Json()},
          {"upper_bound", durability.is_upper_bound}};
}

}  // namespace

Comparison::Comparison(const Code& code, const analysis::Disks& disks)
    : ours(durability_of(code, disks)),
      rival(analysis::of_equal_storage(code.shape())),
      theirs(durability_of(rival, disks)) {}

Json Comparison::to_json() const {
  Json json = {{"k", rival.k}, {"m", rival.m}};
  json.update(cli::to_json(costs_of(rival)));
  json["yearly_loss"] = loss_json(theirs);
  return {{"yearly_loss", loss_json(ours)}, {"equal_storage", json}};
}

Json to_json(const analysis::Costs& costs) {
  return {{"n", costs.n},
          {"overhead", costs.overhead},
          {"reads_per_repair", costs.reads_per_repair},
          {"write_quorum", costs.write_quorum}};
}

void mention_stronger(const Shape& chosen, const Shape& request) {
  if (const auto stronger = stronger_code(request))
    warn("note: " + beside_stronger(chosen, *stronger));
}

std::string plus_name(int k, int m) { return std::to_string(k) + "+" + std::to_string(m); }

std::string probability(double value, bool is_upper_bound) {
  std::ostringstream text;
  text << (is_upper_bound ? "<" : "") << std::scientific << std::setprecision(1) << value;
  return text.str();
}

std::string describe(const analysis::Disks& disks) {
  std::ostringstream text;
  text << std::setprecision(4) << 100 * disks.failure_rate
       << "% of disks fail in a year, each holds " << disks.size / 1e12
       << " TB, and a rebuild reads " << std::setprecision(6) << disks.repair_bandwidth / 1e6
       << " MB/s";
  if (disks.repair_delay > 0) text << " after " << disks.repair_delay << " h";
  return text.str();
}

}  // namespace blrc::cli
