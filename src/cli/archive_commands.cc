#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>
#include <utility>

#include "archive/archive.h"
#include "cli/commands.h"
#include "cli/comparison.h"
#include "cli/progress.h"
#include "cli/report.h"
#include "cli/zones.h"
#include "code/select.h"

namespace blrc::cli {
namespace {

using archive::file_name;
using archive::file_names;
using archive::Other;
using archive::Problem;
using archive::Report;
using archive::Share;
using archive::some_names;
using archive::Summary;
using Lines = std::vector<std::string>;

// By Problem::Kind.
constexpr std::array kKindNames = {"missing",  "unreadable", "foreign",
                                   "misnamed", "truncated",  "damaged"};

// By Other::Kind.
constexpr std::array kOtherNames = {"fragment", "foreign", "unrelated"};

// The progress line is gone before anything else is printed.
template <typename Call, typename... Arguments>
auto with_progress(Call call, const Arguments&... arguments) {
  Progress progress;
  return call(arguments..., progress);
}

std::string join(const Lines& lines) {
  std::string text;
  for (const std::string& line : lines) text += printable(line) + "\n";
  return text;
}

const Share* share_with(const Report& report, int index) {
  const auto share = std::ranges::find_if(
      report.shares, [&](const Share& s) { return s.fragments.contains(index); });
  return share == report.shares.end() ? nullptr : &*share;
}

Lines describe_problems(const Report& report) {
  Lines lines;
  for (const Share& share : report.shares) {
    if (!share.error.empty()) lines.push_back(share.error);
  }
  for (const auto& [index, problem] : report.problems) {
    const Share* share = share_with(report, index);
    const std::string name = share == nullptr || report.shares.size() == 1
                                 ? file_name(index)
                                 : (share->folder / file_name(index)).string();
    lines.push_back(name + ": " + kKindNames.at(problem.kind) +
                    (problem.detail.empty() ? "" : " (" + problem.detail + ")"));
  }
  return lines;
}

// For several folders that all hold what belongs in them.
Layout layout_of(const Report& report) {
  std::vector<IndexSet> zones(report.shares.size());
  std::ranges::transform(report.shares, zones.begin(), &Share::fragments);
  return judge_layout(select_code(report.summary.shape), zones);
}

// Refuses a code that would not survive the loss of one.
Layout new_layout(const Code& code, size_t folders) {
  if (folders > static_cast<size_t>(code.n())) {
    throw Failure(Cause::kRefused, code.shape().name() + " has too few fragments for " +
                                       std::to_string(folders) + " directories");
  }
  const std::vector<int> capacities(folders, kMaxFragments);
  Layout layout = find_layout(code, even_sizes(code.n(), capacities));
  if (layout.zones_survived > 0) return layout;
  throw Failure(Cause::kRefused, explain_no_layout(code.shape(), capacities, "directory"));
}

void warn_of_shared_disks(const archive::Folders& folders) {
  for (const archive::Folders& shared : archive::sharing_file_systems(folders)) {
    warn("warning: " + some_names({shared.begin(), shared.end()}) +
         " are on the same file system, and would be lost together");
  }
}

// One line for each kind, since a folder may hold thousands.
Lines describe_others(const Report& report) {
  static constexpr std::array kTitles = {
      "further copies of fragments: ", "left alone, from another archive: ",
      "left alone, not fragments: "};
  std::array<Lines, kTitles.size()> names;
  for (const Other& other : report.others) {
    // A problem has already named the file that stands in for a missing one.
    const auto problem = report.problems.find(other.index);
    if (problem == report.problems.end() || problem->second.stand_in != other.name) {
      names.at(other.kind).push_back(other.name);
    }
  }
  Lines lines;
  for (size_t kind = 0; kind < names.size(); ++kind) {
    if (!names[kind].empty()) lines.push_back(kTitles[kind] + some_names(names[kind]));
  }
  return lines;
}

std::string describe(const archive::Range& range) {
  const std::string from = "lost bytes " + std::to_string(range.begin);
  if (!range.end) return from + " to the end, whose place is unknown";
  if (*range.end == range.begin) return "lost the empty object's only segment";
  return from + "-" + std::to_string(*range.end - 1) + ", written as " +
         std::to_string(*range.end - range.begin) + " zeros";
}

std::string describe(const archive::Repair& repair) {
  const Report& report = repair.report;
  Lines lines = describe_problems(report);
  for (const auto& [from, to] : repair.renamed) {
    lines.push_back(("renamed " + from).append(" to ").append(to));
  }
  if (!repair.removed.empty()) {
    lines.push_back("removed, now that they are rebuilt: " + some_names(repair.removed));
  }
  lines.push_back("repaired " +
                  (repair.repaired.empty() ? "nothing" : file_names(repair.repaired)));
  lines.push_back("read " + std::to_string(report.bytes_read) + " bytes from " +
                  std::to_string(report.read.size()) + " of " +
                  std::to_string(report.summary.shape.n()) + " files" +
                  (report.read.empty() ? "" : ": " + file_names(report.read)));
  if (!repair.scrubbed) lines.emplace_back("the other files were not checked; --scrub checks them");
  return join(lines) + join(describe_others(report));
}

std::string describe(const Summary& summary) {
  return std::to_string(summary.size.value_or(0)) + " bytes in " +
         std::to_string(summary.shape.n()) + " files of code " + summary.shape.name();
}

Json to_json(const Summary& summary) {
  Json json = shape_json(summary.shape);
  json["size"] = summary.size ? Json(*summary.size) : Json();
  json["segment_size"] = summary.segment_size;
  return json;
}

Json to_json(const IndexSet& files) {
  Json json = Json::array();
  for (int index : files) json.push_back(file_name(index));
  return json;
}

Json to_json(const std::vector<Share>& shares) {
  Json json = Json::array();
  for (const Share& share : shares) {
    json.push_back({{"path", share.folder.string()},
                    {"files", to_json(share.fragments)},
                    {"error", share.error.empty() ? Json() : Json(share.error)}});
  }
  return json;
}

Json to_json(const Report& report) {
  Json json = to_json(report.summary);
  if (report.shares.size() > 1) json["directories"] = to_json(report.shares);
  json["problems"] = Json::array();
  for (const auto& [index, problem] : report.problems) {
    json["problems"].push_back({{"file", file_name(index)},
                                {"kind", kKindNames.at(problem.kind)},
                                {"detail", problem.detail}});
  }
  json["others"] = Json::array();
  for (const auto& [name, kind, index] : report.others) {
    json["others"].push_back(
        {{"file", name},
         {"kind", kOtherNames.at(kind)},
         {"holds", kind == Other::kFragment ? Json(file_name(index)) : Json()}});
  }
  json["read"] = to_json(report.read);
  json["bytes_read"] = report.bytes_read;
  return json;
}

// There may be more lost ranges than memory could hold as text, so they go out a few at a time.
void print_salvage(const Report& report) {
  constexpr size_t kEnoughToWrite = 64 << 10;
  std::string text = dump(to_json(report));
  text.back() = ',';
  text += R"("lost":[)";
  const char* separator = "";
  report.lost.for_each([&](const archive::Range& range) {
    const Json length = range.end ? Json(*range.end - range.begin) : Json();
    text += std::exchange(separator, ",") + dump({{"offset", range.begin}, {"length", length}});
    if (text.size() >= kEnoughToWrite) print_text(std::exchange(text, {}));
  });
  print_text(text + "]}\n");
}

// The folders that would stand in for a disk that is gone, but for the other archive in them.
Lines foreign_replacements(const Report& report) {
  Lines paths;
  for (const Share& share : report.shares) {
    if (share.is_foreign && share.fragments.empty()) paths.push_back(share.folder);
  }
  return paths;
}

// What mends the damage that verify has found.
std::string advise_repair(const Report& report) {
  const auto any_problem = [&](auto matches) {
    return std::ranges::any_of(report.problems, matches);
  };
  const bool lacks_disk =
      any_problem([&](const auto& problem) { return !share_with(report, problem.first); });
  const bool needs_force = any_problem([](const auto& problem) {
    return problem.second.kind == Problem::kForeign || problem.second.kind == Problem::kUnreadable;
  });
  if (report.denial) return *report.denial + "; get permission, and verify again";
  if (const Lines foreign = foreign_replacements(report); lacks_disk && !foreign.empty()) {
    return "run blrc repair --force, which replaces the other archive's files in " +
           some_names(foreign);
  }
  return std::string(needs_force
                         ? "run blrc repair --force, which replaces foreign and unreadable files"
                         : "run blrc repair --scrub") +
         (lacks_disk ? ", with an empty directory for each disk that is gone" : "");
}

}  // namespace

Exit run_encode(const Options& options) {
  const Code code = select_code(options.shape);
  mention_stronger(code.shape(), options.shape);
  const bool spreads = options.folders.size() > 1;
  const Layout layout = spreads ? new_layout(code, options.folders.size()) : Layout{};
  const Summary summary =
      with_progress(archive::encode, options.file, options.folders, code,
                    archive::EncodeOptions{options.segment_size, options.force, layout.zones});
  warn_of_shared_disks(options.folders);
  if (!options.json) {
    print_text("encoded " + describe(summary) + "\n" +
               (spreads ? describe_survival(layout, "directory") + "\n" : ""));
    return Exit::kSuccess;
  }
  Json json = to_json(summary);
  if (spreads) {
    std::vector<Share> shares;
    for (const IndexSet& zone : layout.zones)
      shares.push_back({options.folders[shares.size()], zone, {}});
    json["directories"] = to_json(shares);
    json["zones_survived"] = layout.zones_survived;
  }
  print_json(json);
  return Exit::kSuccess;
}

Exit run_decode(const Options& options) {
  const Report report =
      with_progress(archive::decode, options.folders, options.file,
                    archive::DecodeOptions{.force = options.force,
                                           .salvage = options.salvage,
                                           .reserve_standard_output = options.json});
  if (options.json && options.salvage) {
    print_salvage(report);
  } else if (options.json && !report.loss) {
    print_json(to_json(report));
  } else {
    for (const std::string& line : describe_problems(report)) warn(line);
    for (const std::string& line : describe_others(report)) warn(line);
    report.lost.for_each([](const archive::Range& range) { warn(describe(range)); });
  }
  if (!report.loss) return Exit::kSuccess;
  throw archive::loss_failure(
      *report.loss + (options.salvage ? "" : "; --salvage writes what is left"), report.denial);
}

Exit run_verify(const Options& options) {
  const Report report = with_progress(archive::verify, options.folders);
  const bool intact = !report.loss && report.problems.empty();
  const std::optional<Layout> layout =
      intact && report.shares.size() > 1 ? std::optional(layout_of(report)) : std::nullopt;
  warn_of_shared_disks(options.folders);
  // No status would be true.
  if (report.loss && report.denial) throw archive::loss_failure(*report.loss, report.denial);
  if (options.json) {
    Json json = to_json(report);
    json["status"] = report.loss ? "lost" : intact ? "intact" : "damaged";
    if (layout) json["zones_survived"] = layout->zones_survived;
    print_json(json);
  } else if (intact) {
    print_text("intact: " + describe(report.summary) + "\n" +
               (layout ? describe_survival(*layout, "directory") + "\n" : "") +
               join(describe_problems(report)) + join(describe_others(report)));
  } else {
    print_text(
        join(describe_problems(report)) + join(describe_others(report)) +
        (report.loss ? "" : join({"damaged, but nothing is lost: " + advise_repair(report)})));
  }
  if (report.loss) throw Failure(Cause::kLost, *report.loss);
  return intact ? Exit::kSuccess : Exit::kDamaged;
}

Exit run_repair(const Options& options) {
  const archive::Repair repair = with_progress(
      archive::repair, options.folders, archive::RepairOptions{options.scrub, options.force});
  const Report& report = repair.report;
  warn_of_shared_disks(options.folders);
  if (options.json) {
    Json json = to_json(report);
    json["repaired"] = to_json(repair.repaired);
    json["scrubbed"] = repair.scrubbed;
    json["renamed"] = Json::array();
    for (const auto& [from, to] : repair.renamed) {
      json["renamed"].push_back({{"from", from}, {"to", to}});
    }
    json["removed"] = repair.removed;
    print_json(json);
  } else {
    print_text(describe(repair));
  }

  bool has_skipped = false;
  for (const Share& share : report.shares) {
    if (share.write_error.empty()) continue;
    warn(share.folder.string() + " was not repaired: " + share.write_error);
    has_skipped = true;
  }
  if (report.loss) throw archive::loss_failure(*report.loss, report.denial);
  if (!repair.failed.empty()) {
    throw archive::loss_failure("the other files do not determine " + file_names(repair.failed),
                                report.denial);
  }
  if (has_skipped) return Exit::kSystem;
  if (!repair.spared.empty()) {
    throw Failure(Cause::kExists, "kept " + file_names(repair.spared) +
                                      ", which may hold other data; --force replaces such files");
  }
  if (repair.unassigned.empty()) return Exit::kSuccess;
  const Lines foreign = foreign_replacements(report);
  warn(file_names(repair.unassigned) +
       (foreign.empty()
            ? " belong on a disk that is gone; add an empty directory for each such disk"
            : " have nowhere to go; blrc repair --force puts them in place of the other archive's "
              "files in " +
                  some_names(foreign)));
  return Exit::kDamaged;
}

}  // namespace blrc::cli
