#include "archive/updates.h"

#include <algorithm>
#include <exception>
#include <utility>

#include "archive/recovery.h"

namespace blrc::archive {

// Runs `step` unless the folder has been skipped, and returns whether it is still not.
template <typename Step>
bool Updates::attempt(int folder, Step step) {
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
    updates_.erase(folder);  // which gives its space back
    return false;
  }
}

Updates::Updates(std::vector<Place> places, Assignment assignment, OnFailure on_failure,
                 Observer& observer)
    : places_(std::move(places)), assignment_(std::move(assignment)), on_failure_(on_failure) {
  for (int folder : assignment_.folder_of) {
    if (folder == kUnassigned) continue;
    attempt(folder, [&] { updates_.try_emplace(folder, places_[folder], observer); });
  }
}

IndexSet Updates::skipped() const {
  IndexSet fragments;
  for (int folder = 0; folder < std::ssize(places_); ++folder) {
    if (!places_[folder].write_error.empty()) fragments |= assignment_.in(folder);
  }
  return fragments;
}

void Updates::stage(const IndexSet& indexes) {
  for (int folder = 0; folder < std::ssize(places_); ++folder) {
    const IndexSet own = indexes & assignment_.in(folder);
    if (!own.empty()) attempt(folder, [&] { updates_.at(folder).stage(own); });
  }
}

bool Updates::write(int index, std::span<const uint8_t> bytes) {
  const int folder = assignment_.folder_of[index];
  return attempt(folder, [&] { updates_.at(folder).file(index).write(bytes); });
}

Updates::Parts Updates::split(const Change& change) const {
  Parts parts;
  for (int folder : locking_order(places_)) {
    if (!updates_.contains(folder)) continue;
    Change part = change;
    part.files &= assignment_.in(folder);
    const auto is_elsewhere = [&](const Member* member) { return member->folder != folder; };
    std::erase_if(part.renames, [&](const auto& rename) { return is_elsewhere(rename.second); });
    std::erase_if(part.set_aside, is_elsewhere);
    std::erase_if(part.removals, is_elsewhere);
    const Place& place = places_[folder];
    if (!place.has_record && (!place.can_be_created || !part.files.empty())) {
      part.record = assignment_.record;
    }
    if (part.files.empty() && part.renames.empty() && part.record.empty()) continue;
    parts.emplace_back(folder, std::move(part));
  }
  return parts;
}

void Updates::create_all() {
  Folders folders;
  for (auto& [folder, update] : updates_) {
    update.create();
    folders.push_back(update.directory());
  }
  // Only now does it show if two new names differ in nothing but a case that is ignored.
  places_to_write(folders);
}

// This encode may die too, and must then leave the earlier one's archive whole.
void Updates::settle_earlier_encode(bool force) const {
  const Leftovers leftovers = find_leftovers(places_);
  for (const Place& place : places_) {
    // It may be a part of an archive that was committed in a folder that we were not given.
    if (!force && is_taken(place.path / kPrepared) && !leftovers.is_abandoned(place)) {
      throw exists_failure("an archive in " + place.path.string());
    }
  }
  for (size_t folder = 0; folder < places_.size(); ++folder) {
    finish_commit(places_[folder].path, leftovers.waiting[folder]);
  }
}

// The first folder's commit decides for all: see recovery.h.
void Updates::replace_all(const Parts& parts) {
  for (const auto& [folder, part] : parts) updates_.at(folder).declare_prepared();
  const Update& first = updates_.at(parts.front().first);
  std::exception_ptr failure;
  for (const auto& [folder, part] : parts) {
    try {
      updates_.at(folder).apply(part);
    } catch (const Failure&) {
      if (!first.has_changed()) throw;
      if (!failure) failure = std::current_exception();
    } catch (...) {
      if (first.has_changed()) keep_prepared();
      throw;
    }
  }
  keep_prepared();
  if (failure) std::rethrow_exception(failure);
}

void Updates::keep_prepared() {
  for (auto& [folder, update] : updates_) update.keep_prepared();
}

std::vector<Rename> Updates::commit(const Change& change, Reader* source) {
  const Parts parts = split(change);
  const bool is_two_phase = change.alone && places_.size() > 1;
  const auto in_each = [&](auto step) {
    for (const auto& part : parts) {
      attempt(part.first, [&] { step(updates_.at(part.first), part.second); });
    }
  };
  in_each([](Update& update, const Change& part) { update.sync(part); });
  if (is_two_phase) create_all();
  in_each([](Update& update, const Change& part) { update.lock_and_check(part); });
  // No sooner: vfat keeps the inode numbers that were just compared only while the files are open.
  if (source != nullptr) source->close();

  const SignalDelay delay;
  // Hidden directories must be gone again before a signal that waits is let in.
  const auto clear = [](std::map<int, Update>* updates) { updates->clear(); };
  const std::unique_ptr<std::map<int, Update>, decltype(clear)> cleared(&updates_, clear);
  if (change.alone) settle_earlier_encode(change.force);
  in_each([](Update& update, const Change& part) { update.prepare(part); });
  std::vector<Rename> renamed;
  if (is_two_phase) {
    replace_all(parts);
    return renamed;
  }
  in_each([&](Update& update, const Change& part) {
    const std::filesystem::path prefix = places_.size() == 1 ? "" : update.directory();
    for (const auto& [from, to] : update.apply(part)) {
      renamed.push_back({prefix / from, prefix / to});
    }
  });
  return renamed;
}

}  // namespace blrc::archive
