#include "archive/archive.h"

#include <algorithm>
#include <memory>
#include <set>
#include <utility>

#include "archive/commit/roll_forward.h"
#include "archive/files/input.h"
#include "archive/read/assignment.h"
#include "archive/read/destination.h"
#include "archive/read/layout_record.h"
#include "archive/repair.h"
#include "archive/stream.h"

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
  Assignment assignment;
  Names unrelated;
};

// Of files under other names, only those that are as long as the archive's may be a part of it.
std::optional<std::string> describe_denial(const std::vector<Place>& places, const Members& members,
                                           std::optional<uint64_t> file_size) {
  std::vector<std::string> names;
  for (const Place& place : places) {
    if (place.is_denied && !place.error.empty()) names.push_back(place.path);
  }
  for (const Member& member : members) {
    const bool may_be_ours = member.named || !file_size || S_ISLNK(member.entry.st_mode) ||
                             std::cmp_equal(member.entry.st_size, *file_size);
    if (member.is_denied && may_be_ours) names.push_back(member.label);
  }
  if (names.empty()) return std::nullopt;
  return system_failure("read", some_names(names), EACCES).what();
}

std::optional<std::string> describe_denial(const Opened& archive) {
  const Reader& reader = *archive.reader;
  return describe_denial(archive.places, reader.members(), reader.survey().file_size());
}

Opened open_archive(std::vector<Place> places, Observer& observer, bool force = false) {
  std::vector<std::string> paths(places.size());
  std::ranges::transform(places, paths.begin(), &Place::path);
  Listing listing = list_folders(std::move(places), observer);
  try {
    const Survey found = survey(listing.members);
    Assignment assignment = assign_folders(listing, found.identity, force);
    return {std::make_unique<Reader>(std::move(listing.members), found), std::move(listing.places),
            std::move(assignment), std::move(listing.unrelated)};
  } catch (const Failure& failure) {
    const Failure cause =
        failure.cause() != Cause::kLost
            ? failure
            : loss_failure(failure.what(), describe_denial(listing.places, listing.members, {}));
    throw Failure(cause.cause(), some_names(paths) + ": " + cause.what(), cause.error());
  }
}

void complete(Report& report, Opened& archive) {
  const Reader& reader = *archive.reader;
  for (const Place& place : archive.places) {
    report.shares.push_back(
        {place.path, archive.assignment.in(std::ssize(report.shares)), place.error,
         place.write_error, place.is_foreign,
         place.holds_fragments && !place.has_record && !archive.assignment.record.empty()});
  }
  report.spread = archive.assignment.folders;
  if (report.loss && report.spread > report.shares.size()) {
    report.loss = "the archive is spread over " + std::to_string(report.spread) +
                  " directories; give them all. In the " + std::to_string(report.shares.size()) +
                  " given, " + *report.loss;
  }
  report.summary = summary_of(reader.survey());
  report.problems = reader.problems();
  report.denial = describe_denial(archive);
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
  report.others.reserve(report.others.size() + archive.unrelated.size());
  for (std::string& name : archive.unrelated)
    report.others.push_back({std::move(name), Other::kUnrelated});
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

Assignment new_assignment(const Folders& folders, const std::vector<IndexSet>& zones,
                          const Identity& identity) {
  const int n = identity.shape.n();
  if (folders.size() == 1) return {std::vector<int>(n, 0)};
  Assignment assignment{std::vector<int>(n, kUnassigned)};
  LayoutRecord record;
  IndexSet unplaced = IndexSet::below(n);
  for (size_t folder = 0; folder < std::min(folders.size(), zones.size()); ++folder) {
    if (zones[folder].empty() || !unplaced.includes(zones[folder])) break;
    unplaced ^= zones[folder];
    for (int index : zones[folder]) assignment.folder_of[index] = static_cast<int>(folder);
    record.shares.push_back({path_digest(folders[folder]), zones[folder]});
  }
  if (record.shares.size() != folders.size() || !unplaced.empty()) {
    throw Failure(Cause::kRefused,
                  "each fragment needs one directory, and each directory a fragment");
  }
  assignment.record = record.text(identity);
  return assignment;
}

void refuse_to_destroy(const Input& input, const Folders& folders) {
  for (const fs::path& folder : folders) {
    if (const std::optional<fs::path> file = find_replaceable(folder, input.file())) {
      throw Failure(Cause::kRefused, "cannot encode " + input.name() + " into " + folder.string() +
                                         ": it is " + file->string() + ", which would be replaced");
    }
  }
}

using FilesByFolder = std::vector<std::vector<struct stat>>;

FilesByFolder own_files(const Opened& archive) {
  FilesByFolder files(archive.places.size());
  for (const Member& member : archive.reader->members()) {
    if (!member.holds.empty()) files[member.folder].push_back(member.status);
  }
  return files;
}

FilesByFolder replaced_files(const std::vector<Place>& places) {
  FilesByFolder files(places.size());
  for (size_t folder = 0; folder < places.size(); ++folder) {
    if (!is_taken(places[folder].path)) continue;
    for (auto& [index, member] : list_directory(places[folder].path)) {
      if (stat(member.path.c_str(), &member.status) == 0 && S_ISREG(member.status.st_mode)) {
        files[folder].push_back(member.status);
      }
    }
  }
  return files;
}

// New files are like the archive's files in the same folder, or else like all of them.
void imitate_fellows(std::vector<Place>& places, const FilesByFolder& files) {
  std::vector<struct stat> all_files;
  for (const auto& own : files) all_files.insert(all_files.end(), own.begin(), own.end());
  std::vector<std::vector<struct stat>> directory(places.size());
  std::vector<struct stat> all_directories;
  for (size_t i = 0; i < places.size(); ++i) {
    if (struct stat status{}; stat(places[i].path.c_str(), &status) == 0) {
      directory[i] = {status};
      if (!files[i].empty()) all_directories.push_back(status);
    }
  }
  for (size_t i = 0; i < places.size(); ++i) {
    places[i].file_access = commonest_access(files[i].empty() ? all_files : files[i]);
    if (directory[i].empty()) directory[i] = all_directories;
    if (!directory[i].empty()) places[i].directory_access = commonest_access(directory[i]);
  }
}

// The mount point of a disk that is not mounted is an empty directory of the file system that the
// other disks are mounted on. Fragments there would look safe, and be hidden by the next mount.
void refuse_unmounted(std::vector<Place>& places) {
  std::set<std::optional<std::string>> beneath;
  for (const Place& place : places) {
    const std::optional<std::string> own = file_system_of(place.path);
    for (fs::path path = real_path(place.path);
         place.holds_fragments && path.has_relative_path();) {
      path = path.parent_path();
      if (const auto other = file_system_of(path); other && other != own) beneath.insert(other);
    }
  }
  for (Place& place : places) {
    const fs::path nearest = place.can_be_created ? directory_of(place.path) : place.path;
    if (place.holds_fragments || !beneath.contains(file_system_of(nearest))) continue;
    place.write_error =
        place.path.string() + " is on no disk of its own; mount its disk, or --force writes there";
  }
}

// A folder that is left out would stop protecting the archive. And one too many may be a slip: a
// mistyped code, or what someone takes for the name of a copy.
void require_its_folders(const Opened& archive) {
  const size_t folders = archive.assignment.folders;
  if (folders > archive.places.size()) {
    throw Failure(Cause::kExists, "the archive is spread over " + std::to_string(folders) +
                                      " directories; give as many, or --force puts it in these");
  }
  for (const Place& place : archive.places) {
    if (!place.can_be_created || folders == archive.places.size()) continue;
    throw Failure(Cause::kExists, place.path.string() + " does not exist; --force creates it, " +
                                      "and moves a part of the archive there");
  }
}

// A recode replaces every file that has a fragment file's name.
void require_no_other_data(const Reader& reader) {
  std::vector<std::string> names;
  for (const Member& member : reader.members()) {
    if (!member.named || !member.holds.empty()) continue;
    const Copy* copy = reader.has_fragment_name(member) ? reader.own_copy(*member.named) : nullptr;
    if (copy == nullptr || member.has_header ||
        (copy->problem && copy->problem->kind == Problem::kForeign)) {
      names.push_back(member.label);
    }
  }
  if (names.empty()) return;
  throw Failure(Cause::kExists,
                some_names(names) + " may hold other data; --force replaces such files");
}

// After a recode every folder is there. Files under other names are too, but no longer belong.
void leave_what_still_holds(Report& report) {
  for (Share& share : report.shares) share = {share.folder, share.fragments, {}};
  for (auto& [index, problem] : report.problems) problem.stand_in.clear();
  std::erase_if(report.others, [](const Other& other) {
    return file_index(fs::path(other.name).filename()).has_value();
  });
  for (Other& other : report.others) {
    if (other.kind == Other::kFragment) other.kind = Other::kForeign;
  }
}

Survey replace_archive(Opened& archive, const Folders& folders, const RecodeOptions& options,
                       Observer& observer) {
  Reader& reader = *archive.reader;
  const Source object = object_of(reader);
  if (!options.force) {
    require_its_folders(archive);
    refuse_unmounted(archive.places);
    require_no_other_data(reader);
  }
  const auto [code, zones] = options.target(reader.code().shape());
  const uint32_t kept_size =
      std::min(reader.survey().identity.segment_size, max_segment_size(code.shape()));
  const Identity identity =
      new_identity(code.shape(), options.segment_size != 0 ? options.segment_size : kept_size);
  std::vector<Place> places = archive.places;
  for (Place& place : places) place.has_record = false;
  imitate_fellows(places, own_files(archive));
  Commit commit(std::move(places), new_assignment(folders, zones, identity),
                Commit::OnFailure::kThrow, observer);
  commit.stage(code.all());
  const Survey survey = encode_stream(object, reader.survey().object_size(), code, identity,
                                      std::bind_front(&Commit::write, &commit), observer);
  commit.finish({.files = code.all(), .alone = true, .force = options.force}, &reader);
  return survey;
}

}  // namespace

Summary encode(const std::string& input, const Folders& folders, const Code& code,
               const EncodeOptions& options, Observer& observer) {
  const Identity identity = new_identity(code.shape(), options.segment_size);
  std::vector<Place> places = places_to_write(folders);
  Input source(input);
  if (options.force) imitate_fellows(places, replaced_files(places));
  for (Place& place : places) {
    place.file_access = place.file_access.within(source.mode());
    if (options.force) place.snapshot.reset();
  }
  Commit commit(std::move(places), new_assignment(folders, options.zones, identity),
                Commit::OnFailure::kThrow, observer);
  commit.stage(code.all());
  refuse_to_destroy(source, folders);
  const Survey survey = encode_stream(std::bind_front(&Input::read, &source), source.size(), code,
                                      identity, std::bind_front(&Commit::write, &commit), observer);
  source.require_unchanged();
  commit.finish({.files = code.all(), .alone = true, .force = options.force});
  return summary_of(survey);
}

Report decode(const Folders& folders, const std::string& output, const DecodeOptions& options,
              Observer& observer) {
  Opened archive;
  try {
    archive = open_archive(distinct_places(folders), observer);
  } catch (const Failure& failure) {
    // Whoever waits at a named pipe must see it end.
    if (failure.cause() == Cause::kLost || is_denial(failure.error())) {
      const Destination unused(output, {}, options.force);
    }
    throw;
  }
  Reader& reader = *archive.reader;
  Destination destination(output, reader.members(), options.force);
  if (options.reserve_standard_output && destination.is_standard_output()) {
    throw Failure(Cause::kRefused, "--json and the object cannot share standard output");
  }
  Report report;
  report.loss =
      decode_stream(reader, destination.file(), options.salvage ? &report.lost : nullptr, observer);
  if (options.salvage || !report.loss) destination.finish();
  complete(report, archive);
  return report;
}

Recoding recode(const Folders& folders, const RecodeOptions& options, Observer& observer) {
  std::vector<Place> places = places_to_write(folders);
  roll_all_forward(places, observer);
  Opened archive = open_archive(std::move(places), observer);
  Recoding result;
  try {
    result.after = summary_of(replace_archive(archive, folders, options, observer));
  } catch (const Failure& failure) {
    if (failure.cause() != Cause::kLost) throw;
    throw loss_failure(failure.what(), describe_denial(archive));
  }
  complete(result.before, archive);
  leave_what_still_holds(result.before);
  return result;
}

Report verify(const Folders& folders, Observer& observer) {
  Opened archive = open_archive(distinct_places(folders), observer);
  Report report;
  report.loss = check_stream(*archive.reader, observer);
  complete(report, archive);
  return report;
}

Repair repair(const Folders& folders, const RepairOptions& options, Observer& observer) {
  std::vector<Place> places = distinct_places(folders);
  roll_all_forward(places, observer);
  Opened archive = open_archive(std::move(places), observer, options.force);
  if (!options.force) refuse_unmounted(archive.places);
  imitate_fellows(archive.places, own_files(archive));
  Commit commit(archive.places, archive.assignment, Commit::OnFailure::kSkipFolder, observer);
  Repair result = repair_files(*archive.reader, commit, options, observer);
  archive.places = commit.places();
  complete(result.report, archive);
  return result;
}

std::vector<Folders> sharing_file_systems(const Folders& folders) {
  std::map<std::string, Folders> by_file_system;
  for (const Place& place : distinct_places(folders)) {
    if (const auto id = file_system_of(place.path)) by_file_system[*id].push_back(place.path);
  }
  std::vector<Folders> shared;
  for (auto& [id, paths] : by_file_system) {
    if (paths.size() > 1) shared.push_back(std::move(paths));
  }
  return shared;
}

}  // namespace blrc::archive
