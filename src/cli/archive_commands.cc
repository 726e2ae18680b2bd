#include <array>
#include <nlohmann/json.hpp>

#include "archive/archive.h"
#include "cli/commands.h"
#include "cli/progress.h"
#include "cli/report.h"
#include "code/select.h"

namespace blrc::cli {
namespace {

using archive::file_name;
using archive::file_names;
using archive::Other;
using archive::Problem;
using archive::Report;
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
  for (const std::string& line : lines) text += line + "\n";
  return text;
}

Lines describe(const std::map<int, Problem>& problems) {
  Lines lines;
  for (const auto& [index, problem] : problems) {
    lines.push_back(file_name(index) + ": " + kKindNames.at(problem.kind) +
                    (problem.detail.empty() ? "" : " (" + problem.detail + ")"));
  }
  return lines;
}

// One line for each kind, since a folder may hold thousands.
Lines describe_others(const Report& report) {
  static constexpr std::array kTitles = {
      "further copies of fragments: ", "left alone, from another archive: ",
      "left alone, not fragments: "};
  std::array<Lines, kTitles.size()> names;
  IndexSet mentioned;
  for (const Other& other : report.others) {
    // A problem names the first file that stands in for a missing one.
    const auto problem = report.problems.find(other.index);
    if (other.kind == Other::kFragment && problem != report.problems.end() &&
        problem->second.kind == Problem::kMissing && !mentioned.contains(other.index)) {
      mentioned.insert(other.index);
    } else {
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
  Lines lines = describe(report.problems);
  for (const auto& [from, to] : repair.renamed) {
    lines.push_back("renamed " + some_names({from}) + " to " + to);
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

Json to_json(const Report& report) {
  Json json = to_json(report.summary);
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

}  // namespace

Exit run_encode(const Options& options) {
  const Summary summary =
      with_progress(archive::encode, options.file, options.directory, select_code(options.shape),
                    archive::EncodeOptions{options.segment_size, options.force});
  if (options.json) {
    print_json(to_json(summary));
  } else {
    print_text("encoded " + describe(summary) + "\n");
  }
  return Exit::kSuccess;
}

Exit run_decode(const Options& options) {
  const Report report =
      with_progress(archive::decode, options.directory, options.file,
                    archive::DecodeOptions{.force = options.force,
                                           .salvage = options.salvage,
                                           .reserve_standard_output = options.json});
  if (options.json && (options.salvage || !report.loss)) {
    Json json = to_json(report);
    if (options.salvage) json["lost"] = Json::array();
    for (const auto& [begin, end] : report.lost) {
      json["lost"].push_back({{"offset", begin}, {"length", end ? Json(*end - begin) : Json()}});
    }
    print_json(json);
  } else {
    for (const std::string& line : describe(report.problems)) warn(line);
    for (const std::string& line : describe_others(report)) warn(line);
    for (const archive::Range& range : report.lost) warn(describe(range));
  }
  if (!report.loss) return Exit::kSuccess;
  throw Failure(Cause::kLost,
                *report.loss + (options.salvage ? "" : "; --salvage writes what is left"));
}

Exit run_verify(const Options& options) {
  const Report report = with_progress(archive::verify, options.directory);
  const bool intact = !report.loss && report.problems.empty();
  if (options.json) {
    Json json = to_json(report);
    json["status"] = report.loss ? "lost" : intact ? "intact" : "damaged";
    print_json(json);
  } else if (intact) {
    print_text("intact: " + describe(report.summary) + "\n" + join(describe_others(report)));
  } else {
    print_text(join(describe(report.problems)) + join(describe_others(report)) +
               (report.loss ? "" : "damaged, but nothing is lost: run blrc repair --scrub\n"));
  }
  if (report.loss) throw Failure(Cause::kLost, *report.loss);
  return intact ? Exit::kSuccess : Exit::kDamaged;
}

Exit run_repair(const Options& options) {
  const archive::Repair repair = with_progress(
      archive::repair, options.directory, archive::RepairOptions{options.scrub, options.force});
  const Report& report = repair.report;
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

  if (report.loss) throw Failure(Cause::kLost, *report.loss);
  if (!repair.failed.empty()) {
    throw Failure(Cause::kLost, "the other files do not determine " + file_names(repair.failed));
  }
  if (!repair.spared.empty()) {
    throw Failure(Cause::kExists, "kept " + file_names(repair.spared) +
                                      ", which may hold other data; --force replaces such files");
  }
  return Exit::kSuccess;
}

}  // namespace blrc::cli
