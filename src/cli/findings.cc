#include "cli/findings.h"

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>
#include <utility>

#include "archive/files/tuning.h"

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

// By Problem::Kind.
constexpr std::array kKindNames = {"missing",  "unreadable", "foreign",
                                   "misnamed", "truncated",  "damaged"};

// By Other::Kind.
constexpr std::array kOtherNames = {"fragment", "foreign", "unrelated"};

const Share* share_with(const Report& report, int index) {
  const auto share = std::ranges::find_if(
      report.shares, [&](const Share& s) { return s.fragments.contains(index); });
  return share == report.shares.end() ? nullptr : &*share;
}

}  // namespace

Lines describe_problems(const Report& report) {
  Lines lines;
  for (const Share& share : report.shares) {
    if (!share.error.empty()) lines.push_back(share.error);
    if (share.lacks_record)
      lines.push_back((share.folder / archive::kRecordName).string() + ": missing or damaged");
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

Lines describe_others(const Report& report) {
  static constexpr std::array kTitles = {
      "further copies of fragments: ", "left alone, from another archive: ",
      "left alone, not fragments: "};
  std::array<Lines, kTitles.size()> names;
  for (const Other& other : report.others) {
    // A problem has already named the file that stands in for a missing one.
    const auto problem = report.problems.find(other.index);
    if (problem != report.problems.end() && problem->second.stand_in == other.name) continue;
    Lines& listed = names.at(other.kind);
    listed.push_back(listed.size() < archive::kMostNamesShown ? other.name : "");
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

Lines describe(const archive::Repair& repair) {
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
  return lines;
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
                    {"error", share.error.empty() ? Json() : Json(share.error)},
                    {"lacks_layout", share.lacks_record}});
  }
  return json;
}

// There may be more other files and lost ranges than memory could hold as JSON, so they go out a
// few at a time.
void print_report(const Report& report, const Json& more, bool with_lost) {
  Json json = to_json(report.summary);
  if (report.shares.size() > 1) json["directories"] = to_json(report.shares);
  json["problems"] = Json::array();
  for (const auto& [index, problem] : report.problems) {
    json["problems"].push_back({{"file", file_name(index)},
                                {"kind", kKindNames.at(problem.kind)},
                                {"detail", problem.detail}});
  }
  json["read"] = to_json(report.read);
  json["bytes_read"] = report.bytes_read;
  json.update(more);

  constexpr size_t kEnoughToWrite = 64 << 10;
  std::string text = dump(json);
  text.pop_back();
  const char* separator = "";
  const auto begin_list = [&](const char* start) {
    text += start;
    separator = "";
  };
  const auto add = [&](const Json& item) {
    text += std::exchange(separator, ",") + dump(item);
    if (text.size() >= kEnoughToWrite) print_text(std::exchange(text, {}));
  };
  begin_list(R"(,"others":[)");
  for (const auto& [name, kind, index] : report.others) {
    add({{"file", name},
         {"kind", kOtherNames.at(kind)},
         {"holds", kind == Other::kFragment ? Json(file_name(index)) : Json()}});
  }
  if (with_lost) begin_list(R"(],"lost":[)");
  report.lost.for_each([&](const archive::Range& range) {
    add({{"offset", range.begin}, {"length", range.end ? Json(*range.end - range.begin) : Json()}});
  });
  print_text(text + "]}\n");
}

Lines foreign_replacements(const Report& report) {
  Lines paths;
  for (const Share& share : report.shares) {
    if (share.is_foreign && share.fragments.empty()) paths.push_back(share.folder);
  }
  return paths;
}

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
         (lacks_disk
              ? ", with all its directories, and an empty directory for each disk that is gone"
              : "");
}

}  // namespace blrc::cli
