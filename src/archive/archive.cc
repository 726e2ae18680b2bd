#include "archive/archive.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

#include "archive/destination.h"
#include "archive/folder.h"

namespace blrc::archive {
namespace {

namespace fs = std::filesystem;
using Pass = Observer::Pass;

OnProgress listener(Observer& observer, Pass pass, std::optional<uint64_t> total) {
  return [&observer, pass, total](uint64_t done) { observer.progress(pass, done, total); };
}

Summary summary_of(const Survey& survey) {
  return {survey.identity.shape, survey.identity.segment_size,
          survey.last_size ? std::optional(survey.object_size()) : std::nullopt};
}

Report report_of(const Reader& reader, std::optional<std::string> loss) {
  return {summary_of(reader.survey()), reader.problems(), reader.files_read(), reader.bytes_read(),
          std::move(loss)};
}

IndexSet files_with(const Reader& reader, std::initializer_list<Problem::Kind> kinds) {
  IndexSet files;
  for (const auto& [index, problem] : reader.problems()) {
    if (std::find(kinds.begin(), kinds.end(), problem.kind) != kinds.end()) files.insert(index);
  }
  return files;
}

IndexSet faulty_files(const Reader& reader) {
  IndexSet files;
  for (const auto& [index, problem] : reader.problems()) files.insert(index);
  return files;
}

// Whether files are missing, each from a group that is otherwise there, and nothing else shows.
bool needs_only_local_repairs(const Reader& reader) {
  const IndexSet missing = files_with(reader, {Problem::kMissing});
  const auto alone = [&](int index) {
    return (reader.code().group_of(index) & missing).size() == 1;
  };
  return !missing.empty() && missing == faulty_files(reader) &&
         std::all_of(missing.begin(), missing.end(), alone);
}

Reader open_reader(Folder& folder, const fs::path& path) {
  try {
    return Reader(std::move(folder.members));
  } catch (const Failure& failure) {
    throw Failure(failure.cause(), path.string() + ": " + failure.what());
  }
}

std::optional<std::string> check(Reader& reader, Observer& observer) {
  return check_stream(reader, listener(observer, Pass::kChecking, reader.survey().object_size()));
}

// Rebuilds all faulty files but `spared`, those that turn up on the way included.
IndexSet rebuild(Reader& reader, const IndexSet& spared, Update& update, Observer& observer) {
  const OnProgress progress = listener(observer, Pass::kRepairing, reader.survey().object_size());
  IndexSet rebuilt;
  IndexSet tried = spared;
  for (IndexSet next; !(next = faulty_files(reader) - tried).empty(); tried |= next) {
    rebuilt |= rebuild_stream(reader, update.stage(next), progress);
  }
  return rebuilt;
}

Identity new_identity(const Shape& shape, uint64_t segment_size) {
  if (segment_size > max_segment_size(shape)) {
    throw Failure(Cause::kRefused, "--segment-size is at most " +
                                       std::to_string(max_segment_size(shape)) + " for " +
                                       shape.name());
  }
  Identity identity{shape, static_cast<uint32_t>(segment_size)};
  if (segment_size == 0) identity.segment_size = default_segment_size(shape);
  fill_random(identity.object_id);
  return identity;
}

}  // namespace

Summary encode(const std::string& input, const fs::path& folder, const Code& code,
               const EncodeOptions& options, Observer& observer) {
  const Identity identity = new_identity(code.shape(), options.segment_size);
  const File file = input == "-" ? File::standard(STDIN_FILENO) : File::open(input, O_RDONLY);
  const struct stat status = file.status();
  const bool regular = S_ISREG(status.st_mode);

  // The fragment files are no more open than the file whose bytes they hold.
  const mode_t mode = regular ? (status.st_mode & 0666) | S_IRUSR | S_IWUSR : 0666;
  Update update(folder, mode, options.force ? std::nullopt : std::optional(Snapshot{}), observer);
  const auto size = regular ? std::optional<uint64_t>(status.st_size) : std::nullopt;
  const Survey survey = encode_stream(file, code, identity, update.stage(code.all()),
                                      listener(observer, Pass::kEncoding, size));
  update.commit(code.all(), /*alone=*/true);
  return summary_of(survey);
}

Report decode(const fs::path& path, const std::string& output, const DecodeOptions& options,
              Observer& observer) {
  Folder folder = open_folder(path, observer);
  Destination destination(output, folder, options.force);
  if (options.reserve_standard_output && destination.is_standard_output()) {
    throw Failure(Cause::kRefused, "--json and the object cannot share standard output");
  }
  Reader reader = open_reader(folder, path);
  std::optional<std::string> loss =
      decode_stream(reader, destination.file(),
                    listener(observer, Pass::kDecoding, reader.survey().object_size()));
  if (!loss) destination.finish();
  return report_of(reader, std::move(loss));
}

Report verify(const fs::path& path, Observer& observer) {
  Folder folder = open_folder(path, observer);
  Reader reader = open_reader(folder, path);
  std::optional<std::string> loss = check(reader, observer);
  return report_of(reader, std::move(loss));
}

Repair repair(const fs::path& path, const RepairOptions& options, Observer& observer) {
  settle_folder(path, observer);
  Folder folder = open_folder(path, observer);
  Reader reader = open_reader(folder, path);
  const bool scrub = options.scrub || !needs_only_local_repairs(reader);
  const std::optional<std::string> loss = scrub ? check(reader, observer) : std::nullopt;

  // These may be the only copy of something. A misnamed file is not, once the object decodes.
  IndexSet spared;
  if (!options.force) {
    spared = files_with(reader, {Problem::kForeign, Problem::kUnreadable});
    if (loss) spared |= files_with(reader, {Problem::kMisnamed});
  }
  Update update(path, folder.mode, folder.snapshot, observer);
  const IndexSet rebuilt = rebuild(reader, spared, update, observer);
  if (!rebuilt.empty()) update.commit(rebuilt, /*alone=*/false);
  return {report_of(reader, loss), scrub, rebuilt, spared, faulty_files(reader) - spared - rebuilt};
}

}  // namespace blrc::archive
