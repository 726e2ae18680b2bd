#include <algorithm>
#include <nlohmann/json.hpp>
#include <numeric>
#include <utility>

#include "analysis/costs.h"
#include "analysis/recoverable.h"
#include "cli/commands.h"
#include "cli/comparison.h"
#include "cli/report.h"
#include "code/bound.h"
#include "code/catalogue.h"
#include "code/constructions.h"
#include "code/long_codes.h"
#include "code/refusal.h"
#include "code/select.h"
#include "code/served.h"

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
  int rows = 1;
  std::optional<Comparison> comparison{};  // only a served code has a planner to ask for its reads
};

Costs reed_solomon_costs(const Shape& like) {
  return costs_of(analysis::ReedSolomon{like.k, like.d - 1});
}

// The paper's bound is for one column in each fragment.
int bound_of(const Shape& shape, int rows) {
  return rows == 1 ? dimension_bound(shape.n(), shape.d, shape.groups)
                   : singleton_bound(shape.n(), shape.d, shape.r());
}

Json to_json(const Shape& shape, std::string_view construction, int rows) {
  Json json = shape_json(shape);
  json.update(cli::to_json(costs_of(shape)));
  const int bound = bound_of(shape, rows);
  json["bound"] = bound;
  json["optimal"] = shape.k == bound;
  json["construction"] = construction;
  json["rows"] = rows;
  return json;
}

Subject served(const Options& options) {
  const Code code = select_code(options.shape);
  mention_stronger(code.shape(), options.shape);
  return {code.shape(),       code.construction(),
          code.group_lists(), code.parity_check_matrix(),
          code.rows(),        Comparison(code, options.disks)};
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
  Json json = to_json(subject.shape, subject.construction, subject.rows);
  json["groups"] = subject.groups;
  for (int row = 0; row < subject.parity_check.rows(); ++row) {
    json["parity_check"].push_back(subject.parity_check.row_string(row));
  }
  for (const auto& [losses, share, samples] : shares) {
    json["recoverable"].push_back(
        {{"losses", losses}, {"share", share}, {"samples", samples > 0 ? Json(samples) : Json()}});
  }
  json["reed_solomon"] = cli::to_json(reed_solomon_costs(subject.shape));
  if (subject.comparison) json.update(subject.comparison->to_json());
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

std::string at_equal_storage(const Shape& shape, const Comparison& both,
                             const analysis::Disks& disks) {
  const auto& [ours, rival, theirs] = both;
  return "\n" +
         tabulate(
             {{"at equal storage", "this code", "Reed-Solomon " + plus_name(rival.k, rival.m)},
              {"overhead", decimal(costs_of(shape).overhead, 2) + "x",
               decimal(costs_of(rival).overhead, 2) + "x"},
              {"reads per repair", to_string(shape.r()), to_string(rival.k)},
              {"yearly loss, per stripe", probability(ours.per_stripe, ours.is_upper_bound),
               probability(theirs.per_stripe) +
                   (both.is_worse(&analysis::Durability::per_stripe) ? " (safer)" : "")},
              {"yearly loss, per petabyte", probability(ours.per_petabyte, ours.is_upper_bound),
               probability(theirs.per_petabyte) + (both.is_worse() ? " (safer)" : "")}}) +
         "if " + cli::describe(disks) + ";\nestimated from " + to_string(ours.samples) +
         " random runs of failures\n";
}

// A folded code may have the very numbers of the Reed-Solomon code that someone runs today.
std::string cautions(const Shape& shape) {
  std::string text = "\n" + beside_reed_solomon(shape) + ".\n";
  text.replace(text.find("; "), 2, ";\n");
  if (shape.d == shape.m && select_code({shape.k, shape.m, 0, shape.groups}).shape() != shape) {
    text += "liberasurecode's calls cannot select this code: there hd = m means \"choose\".\n";
  }
  return text;
}

std::string describe(const Subject& subject, const std::vector<Recoverable>& shares,
                     const analysis::Disks& disks) {
  const Shape& shape = subject.shape;
  const int bound = bound_of(shape, subject.rows);
  std::string text =
      tabulate(
          {{"code", shape.name() + ": " + to_string(shape.k) + " data and " + to_string(shape.m) +
                        " parity fragments in " + to_string(shape.groups) + " groups"},
           {"kind", subject.rows == 1 ? "the paper's, with one column in each fragment"
                                      : "folded, with four columns in each fragment"},
           {"construction", subject.construction},
           {"bound", "k <= " + to_string(bound) + (shape.k == bound ? " (optimal)" : "")}}) +
      (subject.rows > 1 ? cautions(shape) : "") + "\n" + comparison(shape, shares) +
      (subject.comparison ? at_equal_storage(shape, *subject.comparison, disks) : "") +
      "\ngroups\n";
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
  const auto equal = [](int value, int wanted) { return wanted == 0 || value == wanted; };
  return equal(shape.k, options.shape.k) && equal(shape.m, options.shape.m) &&
         options.limits.allow(shape);
}

bool names_k_and_m(const Options& options) { return options.shape.k != 0 && options.shape.m != 0; }

// Longer codes than the catalogue's are many, so they are listed only when a filter asks for them.
int longest_listed(const Options& options) {
  return std::max(kMaxCatalogueFragments,
                  names_k_and_m(options) ? options.shape.n() : options.limits.max_length);
}

std::vector<CatalogueEntry> candidates(const Options& options) {
  if (names_k_and_m(options)) return codes_with(options.shape.k, options.shape.m, kMaxDistance);
  return codes_up_to(longest_listed(options));
}

Json list_of(const std::vector<CatalogueEntry>& entries) {
  Json list = Json::array();
  for (const auto& [shape, construction, is_default] : entries) {
    list.push_back(to_json(shape, construction, rows_of(shape)));
    list.back().update({{"group_count", shape.groups}, {"default", is_default}});
  }
  return list;
}

std::string table_of(const std::vector<CatalogueEntry>& entries) {
  Rows rows = {{"k", "m", "n", "d", "groups", "overhead", "losses", "reads", "quorum", "default",
                "optimal", "kind", "construction"}};
  for (const auto& [shape, construction, is_default] : entries) {
    const int code_rows = rows_of(shape);
    rows.push_back({to_string(shape.k), to_string(shape.m), to_string(shape.n()),
                    to_string(shape.d), to_string(shape.groups),
                    decimal(costs_of(shape).overhead, 2), to_string(shape.d - 1),
                    to_string(shape.r()), to_string(shape.write_quorum()), is_default ? "yes" : "-",
                    shape.k == bound_of(shape, code_rows) ? "yes" : "-",
                    code_rows == 1 ? "paper" : "folded", std::string(construction)});
  }
  return tabulate(rows);
}

}  // namespace

Exit run_codes(const Options& options) {
  std::vector<CatalogueEntry> entries = candidates(options);
  const bool none_exist = entries.empty();
  std::erase_if(entries, [&](const auto& entry) { return !passes(entry.shape, options); });
  if (options.json) {
    print_json(list_of(entries));
  } else if (!entries.empty()) {
    print_text(table_of(entries));
  }
  if (none_exist) {
    warn(explain_refusal(options.shape));
  } else if (entries.empty()) {
    warn("no code of up to " + to_string(longest_listed(options)) + " fragments fits");
  }
  return Exit::kSuccess;
}

Exit run_show(const Options& options) {
  const Subject subject = options.construction.empty() ? served(options) : constructed(options);
  const std::vector<Recoverable> shares = analysis::recoverable_shares(
      Erasures(subject.parity_check, subject.groups, subject.rows), subject.shape);
  if (options.json) {
    print_json(to_json(subject, shares));
  } else {
    print_text(describe(subject, shares, options.disks));
  }
  return Exit::kSuccess;
}

}  // namespace blrc::cli
