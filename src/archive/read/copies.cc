#include "archive/read/copies.h"

#include <algorithm>

#include "archive/files/failure.h"
#include "code/error.h"

namespace blrc::archive {
namespace {

std::optional<Problem> misfit(const Survey& survey, const Claim& claim, int index,
                              uint64_t segment) {
  if (claim.identity != survey.identity) return {{Problem::kForeign, "from another archive"}};
  if (claim.header.index != static_cast<uint32_t>(index)) {
    return {{Problem::kMisnamed, "belongs in " + file_name(static_cast<int>(claim.header.index))}};
  }
  if (claim.segment != segment) {
    return {{Problem::kDamaged, "segment " + std::to_string(claim.segment) + " is in its place"}};
  }
  if (claim.last != survey.is_last(segment) ||
      claim.header.object_size != survey.size_of(segment)) {
    return {{Problem::kDamaged, "disagrees with the other files on where the object ends"}};
  }
  return std::nullopt;
}

}  // namespace

void Copy::inspect(const Survey& survey) {
  const auto judge = [&](uint64_t segment) -> std::optional<Problem> {
    const Probe found = probe(*member, segment * survey.identity.stride());
    if (found.claim) return misfit(survey, *found.claim, index, segment);
    return Problem{found.is_header ? Problem::kForeign : Problem::kDamaged, found.cause};
  };
  const std::optional<Problem> first = judge(0);
  if (first) {
    // Whose file it is decides whether repair may replace it, so ask its other end too.
    const std::optional<Problem> last = survey.segments > 1 ? judge(survey.segments - 1) : first;
    if (last && (first->kind != Problem::kDamaged || last->kind != Problem::kDamaged)) {
      problem = first->kind != Problem::kDamaged ? first : last;
      return;
    }
  }

  const std::string has = std::to_string(member->size());
  const std::string should = std::to_string(survey.file_size());
  if (!survey.last_size && member->size() <= survey.file_size()) {
    problem = {Problem::kTruncated, "it ends before the last segment"};
  } else if (member->size() < survey.file_size()) {
    problem = {Problem::kTruncated, "it has " + has + " of " + should + " bytes"};
  } else if (first) {
    note_damage(0, first->detail);
  } else if (!survey.last_size) {
    problem = {Problem::kDamaged, "it does not end with the last segment"};
  } else if (member->size() > survey.file_size()) {
    problem = {Problem::kDamaged, "it has " + has + " bytes, not " + should};
  }
}

std::optional<Header> Copy::read(const Survey& survey, uint64_t segment, uint8_t* buffer,
                                 uint64_t& bytes_read) {
  const auto lose = [&](const std::string& cause) {
    note_damage(segment, cause);
    return std::nullopt;
  };
  const std::span<uint8_t> fragment(buffer, survey.fragment_size(segment));
  const std::optional<File>& file = member->file;
  try {
    const size_t size = file ? file->read_at(segment * survey.identity.stride(), fragment) : 0;
    bytes_read += size;
    if (size < fragment.size()) return lose("the file shrank while it was read");
    const Claim claim = read_claim(buffer);
    // This proves that the header's sizes are the buffer's.
    if (const std::optional<Problem> wrong = misfit(survey, claim, index, segment)) {
      has_other_fragments = true;
      return lose(wrong->detail);
    }
    if (!payload_intact(claim.header, buffer + kHeaderSize)) {
      return lose("the payload fails its checksum");
    }
    if (!unsealed_bytes_intact(buffer, claim.header)) {
      note_damage(segment, "the header's version or hash has changed");
    }
    return claim.header;
  } catch (const Failure& failure) {
    return lose(failure.what());
  } catch (const Error& error) {
    return lose(error.what());
  }
}

void Copy::note_damage(uint64_t segment, const std::string& cause) {
  if (!problem) problem = {Problem::kDamaged, "segment " + std::to_string(segment) + ": " + cause};
}

std::vector<std::vector<Copy>> find_copies(const Members& members, const Survey& survey) {
  const IndexSet all = IndexSet::below(survey.identity.shape.n());
  std::vector<std::vector<Copy>> copies(all.size());
  for (const Member& member : members) {
    if (!member.file) continue;
    // The headers that were seen may be its only bad ones, so a name is worth a try too.
    const IndexSet by_name = member.named ? IndexSet{*member.named} & all : IndexSet{};
    for (int index : member.holds | by_name) {
      copies[index].push_back({&member, index});
      copies[index].back().inspect(survey);
    }
  }
  for (std::vector<Copy>& list : copies) {
    std::ranges::stable_sort(list, {}, [](const Copy& copy) {
      const Member& member = *copy.member;
      return std::pair(!member.holds.contains(copy.index),
                       member.named != copy.index || member.is_away);
    });
  }
  return copies;
}

}  // namespace blrc::archive
