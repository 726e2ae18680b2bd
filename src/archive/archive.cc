#include "archive/archive.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "archive/destination.h"
#include "archive/homes.h"
#include "archive/repair.h"
#include "archive/spread.h"

namespace blrc::archive {
namespace {

namespace fs = std::filesystem;

Summary summary_of(const Survey& survey) {
  return {survey.identity.shape, survey.identity.segment_size,
          survey.last_size ? std::optional(survey.object_size()) : std::nullopt};
}

struct Opened {
  std::unique_ptr<Reader> reader;
  std::vector<Place> places;
  Homes homes;
};

Opened open_archive(const Folders& folders, Observer& observer, bool force = false) {
  Listing listing = list_folders(folders, observer);
  try {
    const Survey found = survey(listing.members);
    Homes homes = find_homes(listing, found.identity, force);
    return {std::make_unique<Reader>(std::move(listing.members), found), std::move(listing.places),
            std::move(homes)};
  } catch (const Failure& failure) {
    throw Failure(failure.cause(),
                  some_names({folders.begin(), folders.end()}) + ": " + failure.what());
  }
}

void complete(Report& report, const Opened& archive) {
  const Reader& reader = *archive.reader;
  for (const Place& place : archive.places) {
    report.shares.push_back({place.path, archive.homes.in(std::ssize(report.shares)), place.error});
  }
  report.summary = summary_of(reader.survey());
  report.problems = reader.problems();
  report.read = reader.files_read();
  report.bytes_read = reader.bytes_read();
  for (const Member& member : reader.members()) {
    if (reader.has_fragment_name(member)) continue;
    if (member.holds.empty()) {
      report.others.push_back(
          {member.label, member.has_header ? Other::kForeign : Other::kUnrelated});
    } else {
      report.others.push_back({member.label, Other::kFragment, member.holds.first()});
    }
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

Homes new_homes(const Folders& folders, const std::vector<IndexSet>& zones,
                const Identity& identity) {
  const int n = identity.shape.n();
  if (folders.size() == 1) return {std::vector<int>(n, 0)};
  Homes homes{std::vector<int>(n, kNoHome)};
  Spread spread;
  IndexSet unplaced = IndexSet::below(n);
  for (size_t folder = 0; folder < std::min(folders.size(), zones.size()); ++folder) {
    if (zones[folder].empty() || !unplaced.includes(zones[folder])) break;
    unplaced ^= zones[folder];
    for (int index : zones[folder]) homes.folder_of[index] = static_cast<int>(folder);
    spread.shares.push_back({path_digest(folders[folder]), zones[folder]});
  }
  if (spread.shares.size() != folders.size() || !unplaced.empty()) {
    throw Failure(Cause::kRefused,
                  "each fragment needs one directory, and each directory a fragment");
  }
  homes.record = spread.text(identity);
  return homes;
}

}  // namespace

Summary encode(const std::string& input, const Folders& folders, const Code& code,
               const EncodeOptions& options, Observer& observer) {
  const Identity identity = new_identity(code.shape(), options.segment_size);
  std::vector<Place> places = distinct_places(folders);
  if (places.size() < folders.size()) throw Failure(Cause::kRefused, "a directory is given twice");
  if (options.force) {
    for (Place& place : places) place.snapshot.reset();
  }
  Input source(input);
  Updates updates(std::move(places), new_homes(folders, options.zones, identity), source.mode(),
                  observer);
  const Survey survey = encode_stream(source, code, identity, updates.stage(code.all()), observer);
  source.require_unchanged();
  updates.commit({.files = code.all(), .alone = true});
  return summary_of(survey);
}

Report decode(const Folders& folders, const std::string& output, const DecodeOptions& options,
              Observer& observer) {
  Opened archive;
  try {
    archive = open_archive(folders, observer);
  } catch (const Failure& failure) {
    // Whoever waits at a named pipe must see it end.
    if (failure.cause() == Cause::kLost) const Destination unused(output, {}, options.force);
    throw;
  }
  Reader& reader = *archive.reader;
  Destination destination(output, reader.members(), options.force);
  if (options.reserve_standard_output && destination.is_standard_output()) {
    throw Failure(Cause::kRefused, "--json and the object cannot share standard output");
  }
  Report report;
  report.loss = options.salvage ? salvage_stream(reader, destination.file(), report.lost, observer)
                                : decode_stream(reader, destination.file(), observer);
  if (options.salvage || !report.loss) destination.finish();
  complete(report, archive);
  return report;
}

Report verify(const Folders& folders, Observer& observer) {
  const Opened archive = open_archive(folders, observer);
  Report report;
  report.loss = check_stream(*archive.reader, observer);
  complete(report, archive);
  return report;
}

Repair repair(const Folders& folders, const RepairOptions& options, Observer& observer) {
  for (const fs::path& folder : folders) settle_folder(folder, observer);
  const Opened archive = open_archive(folders, observer, options.force);
  Updates updates(archive.places, archive.homes, mode_of(archive.reader->members()), observer);
  Repair result = repair_files(*archive.reader, updates, options, observer);
  complete(result.report, archive);
  return result;
}

}  // namespace blrc::archive
