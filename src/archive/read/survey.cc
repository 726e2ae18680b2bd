#include "archive/read/survey.h"

#include <algorithm>
#include <map>
#include <utility>

#include "archive/read/identify.h"

namespace blrc::archive {
namespace {

// How many files name each segment count and size of the last segment.
using Ends = std::map<std::pair<uint64_t, uint32_t>, int>;

// Returns whether the file has this segment's header in its place.
bool ask_for_end(const Identity& identity, Member& member, uint64_t segment, Ends& ends) {
  const std::optional<Claim> claim = probe_segment(member, identity, segment);
  if (!claim) return false;
  member.holds.insert(static_cast<int>(claim->header.index));
  if (claim->last) ++ends[{segment + 1, claim->header.object_size}];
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
  return kHeaderSize + payload_size(identity.shape, size_of(segment));
}

uint64_t Survey::file_size() const {
  return segments == 0 ? 0 : (segments - 1) * identity.stride() + fragment_size(segments - 1);
}

Survey survey(Members& members) {
  const Identity identity = identify_archive(members);
  std::vector<Member*> files;
  uint64_t places = 0;
  Ends ends;
  for (Member& member : members) {
    if (!member.file || member.size() == 0) continue;
    const uint64_t last = (member.size() - 1) / identity.stride();
    ask_for_end(identity, member, last, ends);
    files.push_back(&member);
    if (!member.holds.empty()) places = std::max(places, last + 1);
  }
  // No file ends as it should. They may all have grown, so walk them to the last good header.
  uint64_t seen = 0;
  for (uint64_t segment = 0; ends.empty() && segment < std::min(places, kMaxSegments); ++segment) {
    for (Member* member : files) {
      if (ask_for_end(identity, *member, segment, ends)) seen = segment + 1;
    }
  }
  if (ends.empty()) return {identity, seen, std::nullopt};
  const auto [segments, last_size] =
      std::ranges::max_element(ends, {}, &Ends::value_type::second)->first;
  return {identity, segments, last_size};
}

}  // namespace blrc::archive
