#include "archive/survey.h"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "archive/failure.h"
#include "code/error.h"

namespace blrc::archive {
namespace {

// Which files say what.
template <typename Answer>
class Poll {
 public:
  struct Party {
    Answer answer;
    IndexSet files;
  };

  void add(int file, const Answer& answer) {
    const auto same = [&](const Party& party) { return party.answer == answer; };
    const auto party = std::find_if(parties_.begin(), parties_.end(), same);
    if (party == parties_.end()) return parties_.push_back({answer, {file}});
    party->files.insert(file);
  }

  // The largest first.
  std::vector<Party> result() const {
    std::vector<Party> parties = parties_;
    std::sort(parties.begin(), parties.end(), [](const Party& a, const Party& b) {
      return std::pair(-a.files.size(), a.files.first()) <
             std::pair(-b.files.size(), b.files.first());
    });
    return parties;
  }

 private:
  std::vector<Party> parties_;
};

Failure unrecognised(const Members& members) {
  if (members.empty()) return {Cause::kLost, "there are no fragment files, such as 000.frag"};
  const auto is_open = [](const auto& member) { return member.second.file.has_value(); };
  const auto open = std::find_if(members.begin(), members.end(), is_open);
  if (open == members.end()) {
    const auto& [index, member] = *members.begin();
    return {Cause::kSystem,
            "cannot open any fragment file (" + file_name(index) + ": " + member.error + ")"};
  }
  return {Cause::kLost, "no file begins as an archive's does (" + file_name(open->first) + ": " +
                            probe(open->second, 0).cause + ")"};
}

// First headers are enough: if none is intact, the first segment is lost, and the object with it.
Identity elect_identity(const Members& members) {
  Poll<Identity> poll;
  for (const auto& [index, member] : members) {
    if (const std::optional<Claim> claim = probe(member, 0).claim) poll.add(index, claim->identity);
  }
  const auto parties = poll.result();
  if (parties.empty()) throw unrecognised(members);

  const auto has_most_of_its_files = [](const auto& party) {
    return 2 * party.files.size() > party.answer.shape.n();
  };
  const auto& winner = parties.front();
  for (auto rival = parties.begin() + 1; rival != parties.end(); ++rival) {
    const bool may_decode = rival->files.size() >= rival->answer.shape.k;
    const bool outvoted = has_most_of_its_files(winner) && !has_most_of_its_files(*rival);
    if (rival->files.size() == winner.files.size() || (may_decode && !outvoted)) {
      throw Failure(Cause::kLost, "the files are of two archives, (" + file_names(winner.files) +
                                      ") and (" + file_names(rival->files) +
                                      "); move one of them away");
    }
  }
  return winner.answer;
}

// A segment count and the last segment's size.
using End = std::pair<uint64_t, uint32_t>;

// Returns whether the file has this segment's header in its place.
bool ask_for_end(const Identity& identity, int index, const Member& member, uint64_t segment,
                 Poll<End>& poll) {
  const std::optional<Claim> claim = probe(member, segment * identity.stride()).claim;
  if (!claim || claim->identity != identity || claim->segment != segment) return false;
  if (claim->last) poll.add(index, {segment + 1, claim->header.object_size});
  return true;
}

}  // namespace

uint32_t Survey::size_of(uint64_t segment) const {
  return is_last(segment) ? last_size.value_or(0) : identity.segment_size;
}

uint64_t Survey::size_before(uint64_t segment) const {
  return segment == 0 ? 0 : (segment - 1) * identity.segment_size + size_of(segment - 1);
}

size_t Survey::fragment_size(uint64_t segment) const {
  return kHeaderSize + payload_size(identity.shape.k, size_of(segment));
}

uint64_t Survey::file_size() const {
  return segments == 0 ? 0 : (segments - 1) * identity.stride() + fragment_size(segments - 1);
}

Survey survey(const Members& members) {
  const Identity identity = elect_identity(members);
  Poll<End> poll;
  for (const auto& [index, member] : members) {
    if (member.size == 0) continue;
    ask_for_end(identity, index, member, (member.size - 1) / identity.stride(), poll);
  }
  // No file ends as it should. They may all have grown, so walk them from the start.
  for (uint64_t segment = 0; poll.result().empty(); ++segment) {
    bool found = false;
    for (const auto& [index, member] : members) {
      found |= ask_for_end(identity, index, member, segment, poll);
    }
    if (!found) return {identity, segment, std::nullopt};
  }
  const auto [segments, last_size] = poll.result().front().answer;
  return {identity, segments, last_size};
}

Probe probe(const Member& member, uint64_t offset) {
  if (!member.file) return {std::nullopt, member.error};
  std::array<uint8_t, kHeaderSize> bytes{};
  try {
    if (member.file->read_at(offset, bytes) < bytes.size()) {
      return {std::nullopt, "too short for a fragment header"};
    }
    return {read_claim(bytes.data()), {}, true};
  } catch (const Failure& failure) {
    return {std::nullopt, failure.what()};
  } catch (const Error& error) {
    return {std::nullopt, error.what(), read_header(bytes.data()).has_value()};
  }
}

}  // namespace blrc::archive
