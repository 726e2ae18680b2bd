#include "archive/repair.h"

#include <algorithm>
#include <map>

#include "archive/stream.h"

namespace blrc::archive {
namespace {

IndexSet files_with(const Reader& reader, std::initializer_list<Problem::Kind> kinds) {
  IndexSet files;
  for (const auto& [index, problem] : reader.problems()) {
    if (std::ranges::find(kinds, problem.kind) != kinds.end()) files.insert(index);
  }
  return files;
}

// Whether it is a symbolic link to another fragment file's name, which repair may give away.
bool is_alias(const Member& link, const Members& members) {
  return S_ISLNK(link.entry.st_mode) && std::ranges::any_of(members, [&](const Member& other) {
           return other.named && !other.is_away && &other != &link &&
                  real_path(other.path) == real_path(link.path);
         });
}

class Repairer {
 public:
  Repairer(Reader& reader, Commit& commit, Observer& observer)
      : reader_(reader), commit_(commit), observer_(observer) {}

  Repair run(const RepairOptions& options) {
    std::optional<std::string>& loss = result_.report.loss;
    result_.unassigned = commit_.assignment().in(kUnassigned);
    result_.scrubbed = options.scrub || !needs_only_local_repairs();
    if (result_.scrubbed) loss = check_stream(reader_, observer_);
    if (!options.force) {
      result_.spared = files_with(reader_, {Problem::kForeign, Problem::kUnreadable});
      if (loss) result_.spared |= files_with(reader_, {Problem::kMisnamed});
    }

    for (int index : faulty() - result_.spared) {
      if (take_back(index, /*if_intact=*/true)) result_.repaired.insert(index);
    }
    rebuild();
    result_.failed = faulty() - result_.spared - result_.repaired - commit_.skipped();
    // What cannot be mended still gets its name.
    for (int index : result_.failed& files_with(reader_, {Problem::kMissing})) {
      take_back(index, /*if_intact=*/false);
    }

    Change change{rebuilt_};
    for (const auto& [member, index] : moves_) change.renames[index] = member;
    dispose_of_replaced(change);
    result_.renamed = commit_.finish(change, &reader_);
    result_.repaired = result_.repaired - commit_.skipped();
    for (const Member* member : change.removals) {
      if (!commit_.places()[member->folder].write_error.empty()) continue;
      result_.removed.push_back(member->label);
    }
    return result_;
  }

 private:
  IndexSet faulty() const {
    IndexSet files;
    for (const auto& [index, problem] : reader_.problems()) files.insert(index);
    for (int index : reader_.code().all()) {
      const Member* own = reader_.member_named(index);
      if (own != nullptr && is_alias(*own, reader_.members())) files.insert(index);
    }
    return files - result_.unassigned;
  }

  int folder_of(int index) const { return commit_.assignment().folder_of[index]; }

  // Whether files are gone, each from a group that is otherwise there, and nothing else shows.
  bool needs_only_local_repairs() const {
    const IndexSet missing = files_with(reader_, {Problem::kMissing});
    const auto is_local = [&](int index) {
      return (reader_.code().group_of(index) & missing).size() == 1 &&
             reader_.copies(index).empty();
    };
    return !missing.empty() && missing == faulty() &&
           std::all_of(missing.begin(), missing.end(), is_local);
  }

  // A file that stands in for the one of this name, and holds nothing else. Beside a file of the
  // right name and index, another is a spare, and is not ours to move.
  const Copy* stand_in(int index, bool if_intact) const {
    const Member* own = reader_.member_named(index);
    if (own != nullptr && own->holds.contains(index)) return nullptr;
    for (const Copy& copy : reader_.copies(index)) {
      const Member& member = *copy.member;
      const bool fits = if_intact ? !copy.problem : holds_nothing_else(copy);
      if (&member != own && fits && !moves_.contains(&member) &&
          member.folder == folder_of(index) &&
          !(reader_.has_fragment_name(member) &&
            result_.spared.contains(member.named.value_or(0))) &&
          !is_alias(member, reader_.members())) {
        return &copy;
      }
    }
    return nullptr;
  }

  bool holds_nothing_else(const Copy& copy) const {
    const Survey& survey = reader_.survey();
    return copy.member->holds == IndexSet{copy.index} && !copy.has_other_fragments &&
           (!survey.last_size || copy.member->size() <= survey.file_size());
  }

  bool take_back(int index, bool if_intact) {
    const Copy* copy = stand_in(index, if_intact);
    if (copy != nullptr) moves_[copy->member] = index;
    return copy != nullptr;
  }

  // All faulty files that are left, those that turn up on the way included.
  void rebuild() {
    IndexSet tried = result_.spared | result_.repaired;
    for (IndexSet next; !(next = faulty() - tried).empty(); tried |= next) {
      commit_.stage(next);
      rebuilt_ |= rebuild_stream(reader_, next - commit_.skipped(),
                                 std::bind_front(&Commit::write, &commit_), observer_);
    }
    result_.repaired |= rebuilt_;
  }

  // A file may be destroyed only if whatever it could add is whole under its own name afterwards.
  void dispose_of_replaced(Change& change) const {
    const IndexSet intact = reader_.code().all() - faulty() - result_.unassigned;
    const bool will_decode = result_.scrubbed && !result_.report.loss &&
                             reader_.code().decodes(intact | result_.repaired);
    for (int index : result_.repaired) {
      // Another folder may commit later than this one, or fail to.
      const IndexSet whole_here =
          (intact | result_.repaired) & commit_.assignment().in(folder_of(index));
      const Member* own = reader_.member_named(index);
      if (own != nullptr && !moves_.contains(own)) {
        const Copy* copy = reader_.own_copy(index);
        const bool is_known = copy != nullptr && (own->size() == 0 || holds_nothing_else(*copy));
        const bool is_safe = will_decode && reader_.code().decodes(intact | whole_here);
        if (!whole_here.includes(own->holds) || !(is_safe || is_known)) {
          change.set_aside.push_back(own);
        }
      }
      // The new file takes the place of a damaged one under another name, too.
      const Copy* old = will_decode && rebuilt_.contains(index) ? stand_in(index, false) : nullptr;
      if (old != nullptr && !reader_.has_fragment_name(*old->member)) {
        change.removals.push_back(old->member);
      }
    }
  }

  Reader& reader_;
  Commit& commit_;
  Observer& observer_;
  Repair result_;
  IndexSet rebuilt_;
  std::map<const Member*, int> moves_;  // to the name of this index
};

}  // namespace

Repair repair_files(Reader& reader, Commit& commit, const RepairOptions& options,
                    Observer& observer) {
  return Repairer(reader, commit, observer).run(options);
}

}  // namespace blrc::archive
