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
using archive::Problem;
using archive::Report;
using archive::Summary;

// By Problem::Kind.
constexpr std::array kKindNames = {"missing",  "unreadable", "foreign",
                                   "misnamed", "truncated",  "damaged"};

// The progress line is gone before anything else is printed.
template <typename Call, typename... Arguments>
auto with_progress(Call call, const Arguments&... arguments) {
  Progress progress;
  return call(arguments..., progress);
}

std::string describe(int index, const Problem& problem) {
  return file_name(index) + ": " + kKindNames.at(problem.kind) +
         (problem.detail.empty() ? "" : " (" + problem.detail + ")");
}

std::string describe(const std::map<int, Problem>& problems) {
  std::string lines;
  for (const auto& [index, problem] : problems) lines += describe(index, problem) + "\n";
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

Json to_json(const Report& report) {
  Json json = to_json(report.summary);
  json["problems"] = Json::array();
  for (const auto& [index, problem] : report.problems) {
    json["problems"].push_back({{"file", file_name(index)},
                                {"kind", kKindNames.at(problem.kind)},
                                {"detail", problem.detail}});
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
  const Report report = with_progress(
      archive::decode, options.directory, options.file,
      archive::DecodeOptions{.force = options.force, .reserve_standard_output = options.json});
  if (options.json && !report.loss) {
    print_json(to_json(report));
  } else {
    for (const auto& [index, problem] : report.problems) warn(describe(index, problem));
  }
  if (report.loss) throw Failure(Cause::kLost, *report.loss);
  return Exit::kSuccess;
}

Exit run_verify(const Options& options) {
  const Report report = with_progress(archive::verify, options.directory);
  const bool intact = !report.loss && report.problems.empty();
  if (options.json) {
    Json json = to_json(report);
    json["status"] = report.loss ? "lost" : intact ? "intact" : "damaged";
    print_json(json);
  } else if (intact) {
    print_text("intact: " + describe(report.summary) + "\n");
  } else {
    print_text(describe(report.problems) +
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
    print_json(json);
  } else {
    print_text(describe(report.problems) + "repaired " +
               (repair.repaired.empty() ? "nothing" : file_names(repair.repaired)) + "\nread " +
               std::to_string(report.bytes_read) + " bytes from " +
               std::to_string(report.read.size()) + " of " +
               std::to_string(report.summary.shape.n()) + " files" +
               (report.read.empty() ? "" : ": " + file_names(report.read)) + "\n" +
               (repair.scrubbed ? "" : "the other files were not checked; --scrub checks them\n"));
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
