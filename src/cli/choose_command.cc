#include <cmath>
#include <nlohmann/json.hpp>

#include "analysis/choose.h"
#include "cli/commands.h"
#include "cli/comparison.h"
#include "code/catalogue.h"
#include "code/select.h"
#include "code/served.h"

namespace blrc::cli {
namespace {

using analysis::Limits;
using std::to_string;

// A limit that is given outright wins over --like.
Limits limits_of(const Options& options) {
  Limits limits = options.limits;
  if (const std::optional<analysis::ReedSolomon>& like = options.like) {
    if (limits.max_overhead == 0) limits.max_overhead = costs_of(*like).overhead;
    if (limits.min_losses == 0) limits.min_losses = like->m;
  }
  return limits;
}

std::string ec_type(const Shape& shape) {
  return "binary_lrc_d" + to_string(shape.d) + "_l" + to_string(shape.groups);
}

std::string swift_lines(const Shape& shape) {
  return "ec_type = " + ec_type(shape) + "\nec_num_data_fragments = " + to_string(shape.k) +
         "\nec_num_parity_fragments = " + to_string(shape.m);
}

std::string ceph_profile(const Shape& shape) {
  return "k=" + to_string(shape.k) + " m=" + to_string(shape.m) + " d=" + to_string(shape.d) +
         " groups=" + to_string(shape.groups);
}

std::string advice(const Limits& limits) {
  if (limits.zones.size() == 1) return "no code survives the loss of the only zone; relax --zones";
  const Limits nearest = analysis::nearest_limits(limits);
  std::string text;
  const auto offer = [&](const char* flag, double value, int places) {
    if (value != 0) text += (text.empty() ? "" : ", or ") + (flag + decimal(value, places));
  };
  // Rounded up, so that the code passes it.
  offer("--max-overhead ", std::ceil(nearest.max_overhead * 100) / 100, 2);
  offer("--min-losses ", nearest.min_losses, 0);
  offer("--max-locality ", nearest.max_locality, 0);
  offer("--max-length ", nearest.max_length, 0);
  if (!text.empty()) return "no code fits; relax one limit, to " + text;
  return "no code fits, and no one limit is to blame; relax --max-overhead or --min-losses "
         "together with another";
}

Json to_json(const Shape& shape, const analysis::Disks& disks) {
  Json json = shape_json(shape);
  json.update(cli::to_json(analysis::costs_of(shape)));
  json["group_count"] = shape.groups;
  json["rows"] = rows_of(shape);
  json.update(Comparison(select_code(shape), disks).to_json());
  json["swift"] = swift_lines(shape);
  json["ceph"] = ceph_profile(shape);
  return json;
}

// Whoever types the numbers that they run today gets a weaker code, if any.
std::string same_numbers(const analysis::ReedSolomon& today) {
  const std::optional<Code> code = find_code({today.k, today.m});
  if (!code) return "";
  const Shape best = stronger_code({today.k, today.m}).value_or(code->shape());
  return "Our own " + plus_name(today.k, today.m) + " is no match for it: that survives " +
         (best == code->shape() ? "" : "at most ") + to_string(best.d - 1) + " losses, not " +
         to_string(today.m) + ", and repairs from " + to_string(best.r()) + " reads.\n";
}

std::string describe_today(const analysis::ReedSolomon& code, const analysis::Disks& disks) {
  return "Reed-Solomon " + plus_name(code.k, code.m) + " stores " +
         decimal(costs_of(code).overhead, 2) + "x, survives " + to_string(code.m) +
         " losses, repairs from " + to_string(code.k) + " reads, and has a risk of " +
         probability(durability_of(code, disks).per_petabyte) + ".\n" + same_numbers(code);
}

std::string verdict(const Shape& shape, const Options& options, const Limits& limits) {
  const analysis::ReedSolomon rival = options.like.value_or(analysis::of_equal_storage(shape));
  const std::string ours = plus_name(shape.k, shape.m) + " with d = " + to_string(shape.d);
  const std::string theirs = "Reed-Solomon " + plus_name(rival.k, rival.m);
  const std::string trade = "repairs from " + to_string(shape.r()) + " reads instead of " +
                            to_string(rival.k) + ", on " + to_string(shape.n()) +
                            " devices instead of " + to_string(rival.n()) + ".\n";
  if (!limits.allow(rival)) {
    return theirs + " is beyond your limits.\nRun " + ours + ", which " + trade;
  }
  if (!analysis::is_worth_running(shape, rival)) {
    return theirs + " is the better choice, unless repair traffic is what limits you.\nIf it is, " +
           ours + " " + trade;
  }
  return "Run " + ours + ", which " + trade + theirs +
         " is better for small objects, or if you lack the devices.\n";
}

// Not indented, since swift.conf would take that for one long value.
std::string lines_to_paste(const Shape& shape) {
  return "# For a policy in swift.conf, for Ceph, and for files:\n" + swift_lines(shape) +
         "\nblrc-ceph-pool create POOL " + ceph_profile(shape) + "\nblrc encode " +
         plus_name(shape.k, shape.m) + " -d " + to_string(shape.d) + " -l " +
         to_string(shape.groups) + " FILE DIR...\n";
}

std::string table(const std::vector<Shape>& shapes, const analysis::Disks& disks) {
  std::vector<std::vector<std::string>> rows = {{"k+m", "d", "groups", "kind", "devices", "quorum",
                                                 "stores", "losses", "reads", "risk", "RS", "reads",
                                                 "risk"}};
  bool any_worse = false;
  for (const Shape& shape : shapes) {
    const Comparison both(select_code(shape), disks);
    any_worse |= both.is_worse();
    rows.push_back({plus_name(shape.k, shape.m), to_string(shape.d), to_string(shape.groups),
                    rows_of(shape) == 1 ? "paper" : "folded", to_string(shape.n()),
                    to_string(shape.write_quorum()),
                    decimal(analysis::costs_of(shape).overhead, 2) + "x", to_string(shape.d - 1),
                    to_string(shape.r()),
                    probability(both.ours.per_petabyte, both.ours.is_upper_bound) +
                        (both.is_worse() ? "!" : ""),
                    plus_name(both.rival.k, both.rival.m), to_string(both.rival.k),
                    probability(both.theirs.per_petabyte)});
  }
  return tabulate(rows) + "\nquorum is how many devices a safe write must reach.\n" +
         "RS is the Reed-Solomon code of equal losses and the nearest storage." +
         (any_worse ? " A ! marks where it is safer." : "") +
         "\nrisk is the chance of a loss in a year for each petabyte of data, sampled for our "
         "codes, if\n" +
         cli::describe(disks) + ".\n";
}

}  // namespace

Exit run_choose(const Options& options) {
  const Limits limits = limits_of(options);
  const std::vector<Shape> shapes = analysis::choose(limits, options.like);
  if (options.json) {
    Json list = Json::array();
    for (const Shape& shape : shapes) list.push_back(to_json(shape, options.disks));
    print_json(list);
  } else if (!shapes.empty()) {
    print_text((options.like ? describe_today(*options.like, options.disks) + "\n" : "") +
               verdict(shapes.front(), options, limits) + "\n" + lines_to_paste(shapes.front()) +
               "\n" + table(shapes, options.disks));
  }
  if (!shapes.empty()) return Exit::kSuccess;
  warn(advice(limits));
  if (options.like && limits.allow(*options.like)) {
    warn("as the limits stand, Reed-Solomon " + plus_name(options.like->k, options.like->m) +
         " is the better choice");
  }
  return Exit::kSuccess;
}

}  // namespace blrc::cli
