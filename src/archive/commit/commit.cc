#include "archive/commit/commit.h"

#include <fcntl.h>

#include <algorithm>
#include <exception>
#include <memory>
#include <utility>

#include "archive/commit/roll_forward.h"
#include "archive/read/leftovers.h"

namespace blrc::archive {

namespace fs = std::filesystem;

struct Commit::Part {
  int folder;
  Change change;
  std::string record{};                  // a new one, if the folder lacks it
  std::map<std::string, off_t> sizes{};  // of the files that it installs or renames
};

Commit::Commit(std::vector<Place> places, Assignment assignment, OnFailure on_failure,
               Observer& observer)
    : places_(std::move(places)),
      assignment_(std::move(assignment)),
      on_failure_(on_failure),
      observer_(observer) {
  for (int folder : assignment_.folder_of) {
    if (folder == kUnassigned) continue;
    attempt(folder, [&] { stagings_.try_emplace(folder, places_[folder]); });
  }
}

// Runs `step` unless the folder has been skipped, and returns whether it is still not.
template <typename Step>
bool Commit::attempt(int folder, Step step) {
  Place& place = places_[folder];
  if (!place.write_error.empty()) {
    if (on_failure_ == OnFailure::kThrow) throw Failure(Cause::kSystem, place.write_error);
    return false;
  }
  try {
    step();
    return true;
  } catch (const Failure& failure) {
    if (on_failure_ == OnFailure::kThrow || places_.size() == 1 ||
        failure.cause() != Cause::kSystem) {
      throw;
    }
    place.write_error = failure.what();
    stagings_.erase(folder);  // which gives its space back
    return false;
  }
}

IndexSet Commit::skipped() const {
  IndexSet fragments;
  for (int folder = 0; folder < std::ssize(places_); ++folder) {
    if (!places_[folder].write_error.empty()) fragments |= assignment_.in(folder);
  }
  return fragments;
}

void Commit::stage(const IndexSet& indexes) {
  for (int folder = 0; folder < std::ssize(places_); ++folder) {
    const IndexSet own = indexes & assignment_.in(folder);
    if (own.empty()) continue;
    attempt(folder, [&] {
      Staging& staging = stagings_.at(folder);
      if (staging.exists()) {
        // Fail before the work, not after it.
        const std::optional<File> lock =
            lock_folder(staging.place().path, Lock::kShared, observer_);
        require_as_listed(staging.place(), own);
      }
      for (int index : own) staging.add(file_name(index));
    });
  }
}

bool Commit::write(int index, std::span<const uint8_t> bytes) {
  const int folder = assignment_.folder_of[index];
  return attempt(folder, [&] { stagings_.at(folder).file(file_name(index)).write(bytes); });
}

// The steps follow in this order. Each is taken in every folder before the next in any.
std::vector<Rename> Commit::finish(const Change& change, Reader* source) {
  std::vector<Part> parts = split(change);
  const bool is_two_phase = change.alone && places_.size() > 1;
  const auto in_each = [&](auto step) {
    for (Part& part : parts) attempt(part.folder, [&] { step(part); });
  };
  in_each([&](Part& part) { sync(part); });
  if (is_two_phase) create_all();
  in_each([&](Part& part) { lock_and_check(part); });
  if (source != nullptr) source->close();

  const SignalDelay delay;
  // Hidden directories must be gone again before a signal that waits is let in.
  const auto clear = [](auto* stagings) { stagings->clear(); };
  const std::unique_ptr<decltype(stagings_), decltype(clear)> cleared(&stagings_, clear);
  if (change.alone) settle_earlier_encode(change.force);
  in_each([&](Part& part) { prepare(part); });
  std::vector<Rename> renamed;
  if (is_two_phase) {
    switch_all(parts);
  } else {
    in_each([&](Part& part) { std::ranges::move(switch_over(part), std::back_inserter(renamed)); });
  }
  return renamed;
}

std::vector<Commit::Part> Commit::split(const Change& change) const {
  std::vector<Part> parts;
  for (int folder : locking_order(places_)) {
    if (!stagings_.contains(folder)) continue;
    Change own = change;
    own.files &= assignment_.in(folder);
    const auto is_elsewhere = [&](const Member* member) { return member->folder != folder; };
    std::erase_if(own.renames, [&](const auto& rename) { return is_elsewhere(rename.second); });
    std::erase_if(own.set_aside, is_elsewhere);
    std::erase_if(own.removals, is_elsewhere);
    const Place& place = places_[folder];
    const bool needs_record = !place.has_record && (!place.can_be_created || !own.files.empty());
    const std::string record = needs_record ? assignment_.record : "";
    if (own.files.empty() && own.renames.empty() && record.empty()) continue;
    parts.push_back({folder, std::move(own), record});
  }
  return parts;
}

void Commit::sync(Part& part) {
  Staging& staging = stagings_.at(part.folder);
  for (int index : part.change.files) staging.file(file_name(index)).sync();
  if (part.record.empty()) return;
  const File& record = staging.add(kRecordName);
  record.print(part.record);
  record.sync();
}

void Commit::create_all() {
  Folders folders;
  for (auto& [folder, staging] : stagings_) {
    staging.create_directory();
    folders.push_back(staging.place().path);
  }
  // Only now does it show if two new names differ in nothing but a case that is ignored.
  places_to_write(folders);
}

void Commit::lock_and_check(Part& part) {
  Staging& staging = stagings_.at(part.folder);
  if (!staging.exists()) return;
  const Change& change = part.change;
  staging.hold(lock_folder(staging.place().path, Lock::kExclusive, observer_));
  IndexSet touched = change.alone ? IndexSet::below(kMaxFragments) : change.files;
  std::vector<const Member*> members = change.removals;
  for (const auto& [index, member] : change.renames) {
    touched.insert(index);
    members.push_back(member);
  }
  require_as_listed(staging.place(), touched, members);
}

// This encode may die too, and must then leave the earlier one's archive whole.
void Commit::settle_earlier_encode(bool force) const {
  const Leftovers leftovers = find_leftovers(places_);
  for (const Place& place : places_) {
    // It may be a part of an archive that was committed in a folder that we were not given.
    if (!force && is_taken(place.path / kPrepared) && !leftovers.is_abandoned(place)) {
      throw exists_failure("an archive in " + place.path.string());
    }
  }
  for (size_t folder = 0; folder < places_.size(); ++folder) {
    roll_forward(places_[folder].path, leftovers.waiting[folder]);
  }
}

// Fills the hidden directory with all that is to change.
void Commit::prepare(Part& part) {
  Staging& staging = stagings_.at(part.folder);
  const fs::path& directory = staging.place().path;
  const Change& change = part.change;
  if (staging.exists()) roll_forward(directory);
  std::vector<std::string> names;
  for (int index : change.files) {
    const std::string& name = names.emplace_back(file_name(index));
    part.sizes[name] = staging.file(name).status().st_size;
  }
  for (const auto& [index, from] : change.renames)
    part.sizes[file_name(index)] = from->entry.st_size;
  if (!part.record.empty()) names.emplace_back(kRecordName);
  staging.gather(names);
  const bool replaces_all = staging.exists() && change.alone;
  for (const auto& [index, member] : replaces_all ? list_directory(directory) : Entries()) {
    if (change.files.contains(index)) continue;
    const fs::path removal = staging.hidden() / file_name(index);
    const File empty(try_open(removal, O_CREAT | O_EXCL | O_WRONLY, 0666), {});
    if (empty.descriptor() < 0) throw system_failure("create", removal);
  }
  sync_directory(staging.hidden());
  // An earlier encode must never be rolled forward over this one.
  if (replaces_all && is_taken(directory / kPrepared)) discard(directory / kPrepared);
}

// The first folder's switch decides for all: see read/leftovers.h.
void Commit::switch_all(std::vector<Part>& parts) {
  for (const Part& part : parts) {
    stagings_.at(part.folder).rename_to(places_[part.folder].path / kPrepared);
    sync_directory(places_[part.folder].path);
  }
  const Staging& first = stagings_.at(parts.front().folder);
  std::exception_ptr failure;
  for (Part& part : parts) {
    try {
      switch_over(part);
    } catch (...) {
      if (!first.is_kept()) throw;
      if (!failure) failure = std::current_exception();
    }
    stagings_.at(part.folder).keep();
  }
  if (failure) std::rethrow_exception(failure);
}

// One rename commits the new files. A fragment is known under any name, so the other names may
// change one at a time.
std::vector<Rename> Commit::switch_over(Part& part) {
  Staging& staging = stagings_.at(part.folder);
  const fs::path& directory = staging.place().path;
  const Change& change = part.change;

  // Whatever must survive leaves the fragment files' names before any of them is replaced.
  const fs::path prefix = places_.size() == 1 ? "" : directory;
  std::vector<Rename> renamed;
  for (const Member* member : change.set_aside) {
    const std::string to = move_to_free_name(directory, member->name, member->name + ".kept");
    renamed.push_back({prefix / member->name, prefix / to});
  }
  std::map<std::string, std::string> sources;
  for (const auto& [index, member] : change.renames) {
    const std::string to = file_name(index);
    sources[to] =
        member->named ? move_to_free_name(directory, member->name, to + ".moving") : member->name;
    renamed.push_back({prefix / member->name, prefix / to});
  }
  if (!renamed.empty()) sync_directory(directory);

  staging.rename_to(staging.exists() ? directory / kCommitted : directory);
  staging.keep();
  staging.exists() ? roll_forward(directory) : sync_directory(directory_of(directory));

  for (const auto& [to, from] : sources) replace(directory / from, directory / to);
  for (const Member* member : change.removals) remove_name(directory / member->name);
  // A record names its archive, so one that outlasts it by a crash misleads nobody.
  const bool drops_record =
      change.alone && part.record.empty() && is_taken(directory / kRecordName);
  if (drops_record) remove_name(directory / kRecordName);
  if (!sources.empty() || !change.removals.empty() || drops_record) sync_directory(directory);

  // A file system may have rules of its own for names, and no success is reported on trust.
  for (const auto& [name, size] : part.sizes) {
    const fs::path path = directory / name;
    if (struct stat entry{}; lstat(path.c_str(), &entry) != 0 || entry.st_size != size) {
      throw Failure(Cause::kSystem, path.string() + " is not there as written; run blrc verify");
    }
  }
  return renamed;
}

}  // namespace blrc::archive
