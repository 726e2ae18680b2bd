#include <nlohmann/json.hpp>

#include "cli/commands.h"
#include "cli/comparison.h"
#include "cli/report.h"
#include "cli/zones.h"
#include "code/select.h"

namespace blrc::cli {
namespace {

using std::to_string;

double mean_cross_reads(const Code& code, const Layout& layout) {
  return static_cast<double>(layout.cross_reads) / code.n();
}

Json to_json(const Code& code, const Layout& layout) {
  Json json = shape_json(code.shape());
  for (const IndexSet& zone : layout.zones) {
    json["zones"].push_back(std::vector<int>(zone.begin(), zone.end()));
  }
  json["zones_survived"] = layout.zones_survived;
  json["one_zone_and_one_more"] = layout.survives_one_more;
  json["writable_without"] = layout.writable_without;
  json["cross_zone_reads"] = mean_cross_reads(code, layout);
  return json;
}

std::string describe(const Code& code, const Layout& layout) {
  std::vector<std::vector<std::string>> rows = {{"zone"}};
  for (size_t zone = 0; zone < layout.zones.size(); ++zone) rows[0].push_back(to_string(zone));
  int reads = 0;
  for (const IndexSet& group : code.groups()) {
    reads += group.size() * (group.size() - 1);
    std::vector<std::string> row = {"group " + to_string(rows.size() - 1)};
    for (const IndexSet& zone : layout.zones) {
      std::string cell;
      for (int index : group& zone) cell += (cell.empty() ? "" : ",") + to_string(index);
      row.push_back(cell.empty() ? "-" : cell);
    }
    rows.push_back(row);
  }
  std::string writable;
  for (int zone : layout.writable_without) {
    writable += (writable.empty() ? "zone " : " or ") + to_string(zone);
  }
  return tabulate(rows) + "\n" + code.shape().name() + ": " + describe_survival(layout, "zone") +
         "\na write survives one more loss while " +
         (layout.survives_one_more ? "any zone"
          : writable.empty()       ? "no zone"
                                   : writable) +
         " is down"
         "\na repair reads " +
         decimal(static_cast<double>(reads) / code.n(), 2) + " fragments on average, " +
         decimal(mean_cross_reads(code, layout), 2) + " of them from other zones\n";
}

}  // namespace

Exit run_layout(const Options& options) {
  const Code code = select_code(options.shape);
  mention_stronger(code.shape(), options.shape);
  const std::vector<int>& capacities = options.limits.zones;
  const Layout layout = find_layout(code, even_sizes(code.n(), capacities),
                                    options.repair_first ? Priority::kRepair : Priority::kSurvival);
  if (options.json) print_json(to_json(code, layout));
  if (layout.zones_survived == 0) {
    throw Failure(Cause::kRefused, explain_no_layout(code.shape(), capacities, "zone"));
  }
  if (!options.json) print_text(describe(code, layout));
  return Exit::kSuccess;
}

}  // namespace blrc::cli
