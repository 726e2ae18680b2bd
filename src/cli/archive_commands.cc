#include <algorithm>
#include <nlohmann/json.hpp>
#include <utility>

#include "archive/archive.h"
#include "cli/commands.h"
#include "cli/comparison.h"
#include "cli/findings.h"
#include "cli/progress.h"
#include "cli/report.h"
#include "cli/zones.h"
#include "code/select.h"
#include "code/served.h"

namespace blrc::cli {
namespace {

using archive::file_names;
using archive::Report;
using archive::Share;
using archive::some_names;
using archive::Summary;

// The progress line is gone before anything else is printed.
template <typename Call, typename... Arguments>
auto with_progress(const Options& options, Call call, const Arguments&... arguments) {
  Progress progress(options.quiet);
  return call(arguments..., progress);
}

// A report in words. With --quiet, only `bad_news` is left of it, on standard error.
void tell(const Options& options, const Lines& bad_news, const Lines& more) {
  if (options.quiet) {
    for (const std::string& line : bad_news) warn(line);
    return;
  }
  std::string text;
  for (const Lines* lines : {&bad_news, &more}) {
    for (const std::string& line : *lines) text += printable(line) + "\n";
  }
  print_text(text);
}

void warn_of_findings(const Options& options, const Report& report) {
  for (const std::string& line : describe_problems(report)) warn(line);
  if (options.quiet) return;
  for (const std::string& line : describe_others(report)) warn(line);
}

// For several folders that all hold what belongs in them.
Layout layout_of(const Report& report) {
  std::vector<IndexSet> zones(report.shares.size());
  std::ranges::transform(report.shares, zones.begin(), &Share::fragments);
  return judge_layout(select_code(report.summary.shape), zones);
}

// Refuses a code that would not survive the loss of one of several folders.
Layout new_layout(const Code& code, size_t folders) {
  if (folders == 1) return {};
  if (folders > static_cast<size_t>(code.n())) {
    throw Failure(Cause::kRefused, code.shape().name() + " has too few fragments for " +
                                       std::to_string(folders) + " directories");
  }
  const std::vector<int> capacities(folders, kMaxFragments);
  // A repair brings every file to this machine, whichever directory it is in.
  Layout layout = find_layout(code, even_sizes(code.n(), capacities), Priority::kSurvivalAlone);
  if (layout.zones_survived > 0) return layout;
  throw Failure(Cause::kRefused, explain_no_layout(code.shape(), capacities, "directory"));
}

void warn_of_shared_disks(const Options& options) {
  for (const archive::Folders& shared : archive::sharing_file_systems(options.folders)) {
    warn("warning: " + some_names({shared.begin(), shared.end()}) +
         " are on the same file system, and would be lost together");
  }
}

// An archive records its code, so it can take a stronger one than the same numbers select
// elsewhere.
Code new_code(const Shape& request) {
  return select_code(stronger_for_free(request).value_or(request));
}

// The distance drops only if the request says so.
Code next_code(Shape request, const Shape& present) {
  if (request.k == 0) {
    if (request.d == 0 && request.groups == 0) return select_code(present);
    request = {present.k, present.m, request.d != 0 ? request.d : present.d, request.groups};
  }
  if (request.d != 0) return select_code(request);
  Code code = new_code(request);
  for (int d = present.d; code.shape().d < present.d && d <= request.m + 1; ++d) {
    code = find_code({request.k, request.m, d, request.groups}).value_or(code);
  }
  if (code.shape().d >= present.d) return code;
  throw Failure(Cause::kRefused, "the archive survives any " + std::to_string(present.d - 1) +
                                     " losses, and no such " + plus_name(request.k, request.m) +
                                     " does; -d " + std::to_string(code.shape().d) +
                                     " lowers that to " + std::to_string(code.shape().d - 1));
}

// `headline` and `json` begin the report of a new archive.
Exit report_written(const Options& options, const Layout& layout, const std::string& headline,
                    Json json) {
  warn_of_shared_disks(options);
  Lines lines = {headline};
  if (options.folders.size() > 1) {
    std::vector<Share> shares;
    for (const IndexSet& zone : layout.zones)
      shares.push_back({options.folders[shares.size()], zone, {}});
    json["directories"] = to_json(shares);
    json["zones_survived"] = layout.zones_survived;
    lines.push_back(describe_survival(layout, "directory"));
  }
  if (options.json) {
    print_json(json);
  } else {
    tell(options, {}, lines);
  }
  return Exit::kSuccess;
}

}  // namespace

Exit run_encode(const Options& options) {
  const Code code = new_code(options.shape);
  const Layout layout = new_layout(code, options.folders.size());
  const Summary summary =
      with_progress(options, archive::encode, options.file, options.folders, code,
                    archive::EncodeOptions{options.segment_size, options.force, layout.zones});
  return report_written(options, layout, "encoded " + describe(summary), to_json(summary));
}

Exit run_recode(const Options& options) {
  Layout layout;
  const auto target = [&](const Shape& present) {
    const Code code = next_code(options.shape, present);
    layout = new_layout(code, options.folders.size());
    return archive::Target{code, layout.zones};
  };
  const auto [before, after] =
      with_progress(options, archive::recode, options.folders,
                    archive::RecodeOptions{target, options.segment_size, options.force});
  warn_of_findings(options, before);
  Json json = to_json(after);
  json["previous"] = to_json(before.summary);
  return report_written(options, layout,
                        "recoded from " + before.summary.shape.name() + ": " + describe(after),
                        std::move(json));
}

Exit run_decode(const Options& options) {
  const Report report =
      with_progress(options, archive::decode, options.folders, options.file,
                    archive::DecodeOptions{.force = options.force,
                                           .salvage = options.salvage,
                                           .reserve_standard_output = options.json});
  if (options.json && (options.salvage || !report.loss)) {
    print_report(report, Json::object(), options.salvage);
  } else {
    warn_of_findings(options, report);
    report.lost.for_each([](const archive::Range& range) { warn(describe(range)); });
  }
  if (!report.loss) return Exit::kSuccess;
  throw archive::loss_failure(
      *report.loss + (options.salvage ? "" : "; --salvage writes what is left"), report.denial);
}

Exit run_verify(const Options& options) {
  const Report report = with_progress(options, archive::verify, options.folders);
  const bool intact = !report.loss && report.problems.empty() &&
                      std::ranges::none_of(report.shares, &Share::lacks_record);
  const std::optional<Layout> layout =
      intact && report.shares.size() > 1 ? std::optional(layout_of(report)) : std::nullopt;
  warn_of_shared_disks(options);
  // No status would be true.
  if (report.loss && report.denial) throw archive::loss_failure(*report.loss, report.denial);
  if (options.json) {
    Json json;
    json["status"] = report.loss ? "lost" : intact ? "intact" : "damaged";
    if (layout) json["zones_survived"] = layout->zones_survived;
    print_report(report, json);
  } else {
    if (intact) {
      Lines lines = {"intact: " + describe(report.summary)};
      if (layout) lines.push_back(describe_survival(*layout, "directory"));
      tell(options, {}, lines);
    }
    tell(options, describe_problems(report), describe_others(report));
    if (!intact && !report.loss) {
      tell(options, {"damaged, but nothing is lost: " + advise_repair(report)}, {});
    }
  }
  if (report.loss) throw Failure(Cause::kLost, *report.loss);
  return intact ? Exit::kSuccess : Exit::kDamaged;
}

Exit run_repair(const Options& options) {
  const archive::Repair repair =
      with_progress(options, archive::repair, options.folders,
                    archive::RepairOptions{options.scrub, options.force});
  const Report& report = repair.report;
  warn_of_shared_disks(options);
  if (options.json) {
    Json json;
    json["repaired"] = to_json(repair.repaired);
    json["scrubbed"] = repair.scrubbed;
    json["renamed"] = Json::array();
    for (const auto& [from, to] : repair.renamed) {
      json["renamed"].push_back({{"from", from}, {"to", to}});
    }
    json["removed"] = repair.removed;
    print_report(report, json);
  } else {
    // A disk that needed repair is news, even if the repair succeeded.
    const bool is_news = !describe_problems(report).empty() || !repair.repaired.empty();
    if (is_news || !options.quiet) tell(options, describe(repair), describe_others(report));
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
            ? " belong in a directory that was not given; give it, or an empty directory for each "
              "disk that is gone"
            : " have nowhere to go; blrc repair --force puts them in place of the other archive's "
              "files in " +
                  some_names(foreign)));
  return Exit::kDamaged;
}

}  // namespace blrc::cli
