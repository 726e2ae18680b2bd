#include <algorithm>
#include <nlohmann/json.hpp>
#include <numeric>
#include <utility>

#include "analysis/costs.h"
#include "analysis/recoverable.h"
#include "cli/commands.h"
#include "cli/report.h"
#include "code/bound.h"
#include "code/catalogue.h"
#include "code/constructions.h"
#include "code/refusal.h"
#include "code/select.h"

namespace blrc::cli {
namespace {

using analysis::Costs;
using analysis::costs_of;
using analysis::Recoverable;
using std::to_string;
using Rows = std::vector<std::vector<std::string>>;

// What `show` needs of a served code and of a construction alike.
struct Subject {
  Shape shape;
  std::string construction;
  std::vector<std::vector<int>> groups;
  BitMatrix parity_check;
};

Costs reed_solomon_costs(const Shape& like) {
  return costs_of(analysis::ReedSolomon{like.k, like.d - 1});
}

int bound_of(const Shape& shape) { return dimension_bound(shape.n(), shape.d, shape.groups); }

Json to_json(const Costs& costs) {
  return {{"n", costs.n},
          {"overhead", costs.overhead},
          {"reads_per_repair", costs.reads_per_repair},
          {"write_quorum", costs.write_quorum}};
}

Json to_json(const Shape& shape, std::string_view construction) {
  Json json = shape_json(shape);
  json.update(to_json(costs_of(shape)));
  json["bound"] = bound_of(shape);
  json["optimal"] = shape.k == bound_of(shape);
  json["construction"] = construction;
  return json;
}

Subject served(const Shape& request) {
  const Code code = select_code(request);
  Subject subject{code.shape(), code.construction(), {}, BitMatrix(code.m(), code.n())};
  for (const IndexSet& group : code.groups())
    subject.groups.emplace_back(group.begin(), group.end());
  int row = 0;
  for (const IndexSet& check : code.parity_checks()) {
    for (int fragment : check) subject.parity_check.set(row, fragment);
    ++row;
  }
  return subject;
}

Subject constructed(const Options& options) {
  ConstructedCode code =
      construct(options.construction, options.locality, options.shape.groups, options.shape.d);
  std::vector<std::vector<int>> groups(code.groups, std::vector<int>(code.r + 1));
  for (int g = 0; g < code.groups; ++g) {
    std::iota(groups[g].begin(), groups[g].end(), g * (code.r + 1));
  }
  return {{code.k, code.n - code.k, code.d, code.groups},
          options.construction,
          std::move(groups),
          std::move(code.parity_check)};
}

Json to_json(const Subject& subject, const std::vector<Recoverable>& shares) {
  Json json = to_json(subject.shape, subject.construction);
  json["groups"] = subject.groups;
  for (int row = 0; row < subject.parity_check.rows(); ++row) {
    json["parity_check"].push_back(subject.parity_check.row_string(row));
  }
  for (const auto& [losses, share, samples] : shares) {
    json["recoverable"].push_back(
        {{"losses", losses}, {"share", share}, {"samples", samples > 0 ? Json(samples) : Json()}});
  }
  json["reed_solomon"] = to_json(reed_solomon_costs(subject.shape));
  return json;
}

// Never rounds to all or to none.
std::string percent(double share) {
  if (share == 0 || share == 1) return share == 0 ? "0%" : "100%";
  return decimal(std::clamp(100 * share, 0.001, 99.999), 3) + "%";
}

std::string comparison(const Shape& shape, const std::vector<Recoverable>& shares) {
  const Costs ours = costs_of(shape);
  const Costs theirs = reed_solomon_costs(shape);
  Rows rows = {
      {"", "this code", "Reed-Solomon " + to_string(shape.k) + "+" + to_string(shape.d - 1)},
      {"fragments", to_string(ours.n), to_string(theirs.n)},
      {"overhead", decimal(ours.overhead, 2) + "x", decimal(theirs.overhead, 2) + "x"},
      {"reads per repair", to_string(ours.reads_per_repair), to_string(theirs.reads_per_repair)},
      {"safe write quorum", to_string(ours.write_quorum), to_string(theirs.write_quorum)},
      {"recoverable, up to " + to_string(shape.d - 1) + " lost", "100%", "100%"}};
  std::string note;
  for (const auto& [losses, share, samples] : shares) {
    if (losses < shape.d) continue;
    rows.push_back({"recoverable, " + to_string(losses) + " lost",
                    percent(share) + (samples > 0 ? " *" : ""), "0%"});
    if (samples > 0) note = "* sampled from " + to_string(samples) + " random patterns\n";
  }
  return tabulate(rows) + note;
}

std::string describe(const Subject& subject, const std::vector<Recoverable>& shares) {
  const Shape& shape = subject.shape;
  const int bound = bound_of(shape);
  std::string text =
      tabulate(
          {{"code", shape.name() + ": " + to_string(shape.k) + " data and " + to_string(shape.m) +
                        " parity fragments in " + to_string(shape.groups) + " groups"},
           {"construction", subject.construction},
           {"bound", "k <= " + to_string(bound) + (shape.k == bound ? " (optimal)" : "")}}) +
      "\n" + comparison(shape, shares) + "\ngroups\n";
  for (const std::vector<int>& group : subject.groups) {
    text += " ";
    for (int fragment : group) text += " " + to_string(fragment);
    text += "\n";
  }
  text += "\nparity-check matrix\n";
  for (int row = 0; row < subject.parity_check.rows(); ++row) {
    text += "  " + subject.parity_check.row_string(row) + "\n";
  }
  return text;
}

bool passes(const Shape& shape, const Options& options) {
  const auto at_most = [](auto value, auto limit) { return limit == 0 || value <= limit; };
  const auto equal = [](int value, int wanted) { return wanted == 0 || value == wanted; };
  return equal(shape.k, options.shape.k) && equal(shape.m, options.shape.m) &&
         at_most(costs_of(shape).overhead, options.max_overhead) &&
         shape.d - 1 >= options.min_losses && at_most(shape.r(), options.max_locality) &&
         at_most(shape.n(), options.max_length);
}

std::string explain_empty_list(const Shape& wanted) {
  if (wanted.k != 0 && wanted.m != 0 && !find_in_catalogue(wanted)) return explain_refusal(wanted);
  return "no code of up to " + to_string(kMaxCatalogueFragments) + " fragments fits";
}

}  // namespace

Exit run_codes(const Options& options) {
  Json list = Json::array();
  Rows rows = {{"k", "m", "n", "d", "groups", "overhead", "losses", "reads", "quorum", "default",
                "optimal", "construction"}};
  for (const auto& [shape, construction, is_default] : catalogue()) {
    if (!passes(shape, options)) continue;
    list.push_back(to_json(shape, construction));
    list.back().update({{"group_count", shape.groups}, {"default", is_default}});
    rows.push_back({to_string(shape.k), to_string(shape.m), to_string(shape.n()),
                    to_string(shape.d), to_string(shape.groups),
                    decimal(costs_of(shape).overhead, 2), to_string(shape.d - 1),
                    to_string(shape.r()), to_string(shape.write_quorum()), is_default ? "yes" : "-",
                    shape.k == bound_of(shape) ? "yes" : "-", std::string(construction)});
  }
  if (options.json) {
    print_json(list);
  } else if (!list.empty()) {
    print_text(tabulate(rows));
  }
  if (list.empty()) warn(explain_empty_list(options.shape));
  return Exit::kSuccess;
}

Exit run_show(const Options& options) {
  const Subject subject =
      options.construction.empty() ? served(options.shape) : constructed(options);
  const std::vector<Recoverable> shares =
      analysis::recoverable_shares(subject.parity_check, subject.groups, subject.shape.d);
  if (options.json) {
    print_json(to_json(subject, shares));
  } else {
    print_text(describe(subject, shares));
  }
  return Exit::kSuccess;
}

}  // namespace blrc::cli
