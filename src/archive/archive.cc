#include "archive/archive.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "archive/destination.h"
#include "archive/folder.h"
#include "archive/repair.h"

namespace blrc::archive {
namespace {

namespace fs = std::filesystem;

Summary summary_of(const Survey& survey) {
  return {survey.identity.shape, survey.identity.segment_size,
          survey.last_size ? std::optional(survey.object_size()) : std::nullopt};
}

void complete(Report& report, const Reader& reader) {
  report.summary = summary_of(reader.survey());
  report.problems = reader.problems();
  report.read = reader.files_read();
  report.bytes_read = reader.bytes_read();
  for (const Member& member : reader.members()) {
    if (reader.has_fragment_name(member)) continue;
    if (member.holds.empty()) {
      report.others.push_back(
          {member.name, member.has_header ? Other::kForeign : Other::kUnrelated});
    } else {
      report.others.push_back({member.name, Other::kFragment, member.holds.first()});
    }
  }
}

struct Opened {
  std::unique_ptr<Reader> reader;
  Snapshot snapshot;
};

Opened open_archive(const fs::path& path, Observer& observer) {
  Folder folder = list_folder(path, observer);
  try {
    const Survey found = survey(folder.members);
    return {std::make_unique<Reader>(std::move(folder.members), found), std::move(folder.snapshot)};
  } catch (const Failure& failure) {
    throw Failure(failure.cause(), path.string() + ": " + failure.what());
  }
}

Identity new_identity(const Shape& shape, uint64_t segment_size) {
  // 4 MiB is the limit for 10+10 but for the payloads' rounding, which is no reason to refuse it.
  if (segment_size > kMaxStripeSize * shape.k / shape.n()) {
    throw Failure(Cause::kRefused, "--segment-size is at most " +
                                       std::to_string(max_segment_size(shape)) + " for " +
                                       shape.name());
  }
  Identity identity{shape, std::min<uint32_t>(segment_size, max_segment_size(shape))};
  if (segment_size == 0) identity.segment_size = default_segment_size(shape);
  fill_random(identity.object_id);
  return identity;
}

}  // namespace

Summary encode(const std::string& input, const fs::path& folder, const Code& code,
               const EncodeOptions& options, Observer& observer) {
  const Identity identity = new_identity(code.shape(), options.segment_size);
  Input source(input);
  Update update(folder, source.mode(), options.force ? std::nullopt : std::optional(Snapshot{}),
                observer);
  const Survey survey = encode_stream(source, code, identity, update.stage(code.all()), observer);
  source.require_unchanged();
  update.commit({.files = code.all(), .alone = true});
  return summary_of(survey);
}

Report decode(const fs::path& folder, const std::string& output, const DecodeOptions& options,
              Observer& observer) {
  std::unique_ptr<Reader> reader;
  try {
    reader = open_archive(folder, observer).reader;
  } catch (const Failure& failure) {
    // Whoever waits at a named pipe must see it end.
    if (failure.cause() == Cause::kLost) const Destination unused(output, {}, options.force);
    throw;
  }
  Destination destination(output, reader->members(), options.force);
  if (options.reserve_standard_output && destination.is_standard_output()) {
    throw Failure(Cause::kRefused, "--json and the object cannot share standard output");
  }
  Report report;
  report.loss = options.salvage ? salvage_stream(*reader, destination.file(), report.lost, observer)
                                : decode_stream(*reader, destination.file(), observer);
  if (options.salvage || !report.loss) destination.finish();
  complete(report, *reader);
  return report;
}

Report verify(const fs::path& folder, Observer& observer) {
  const std::unique_ptr<Reader> reader = open_archive(folder, observer).reader;
  Report report;
  report.loss = check_stream(*reader, observer);
  complete(report, *reader);
  return report;
}

Repair repair(const fs::path& folder, const RepairOptions& options, Observer& observer) {
  settle_folder(folder, observer);
  const auto [reader, snapshot] = open_archive(folder, observer);
  Update update(folder, mode_of(reader->members()), snapshot, observer);
  Repair result = repair_files(*reader, update, options, observer);
  complete(result.report, *reader);
  return result;
}

}  // namespace blrc::archive
