#include "archive/read/part.h"

#include <algorithm>

#include "code/select.h"

namespace blrc::archive {
namespace {

namespace fs = std::filesystem;

double modified(const struct stat& status) {
  return static_cast<double>(status.st_mtim.tv_sec) + 1e-9 * status.st_mtim.tv_nsec;
}

}  // namespace

void add_parts(const Place& place, int folder, const fs::path& hidden, Parts& parts) {
  Entries entries;
  try {
    entries = hidden.empty() ? list_archive(place.path) : list_directory(hidden);
  } catch (const Failure&) {
    return;
  }
  const std::ptrdiff_t first = std::ssize(parts);
  for (auto& [index, member] : entries) {
    member.open();
    const std::optional<Claim> claim = probe(member, 0).claim;
    member.file.reset();
    if (!claim) continue;
    auto part =
        std::ranges::find(parts.begin() + first, parts.end(), claim->identity, &Part::identity);
    if (part == parts.end()) part = parts.insert(part, {folder, hidden, claim->identity});
    part->fragments.insert(static_cast<int>(claim->header.index));
    part->written = std::max(part->written, modified(member.status));
  }
}

IndexSet fragments_of(const Identity& identity, const Parts& parts) {
  IndexSet fragments;
  for (const Part& part : parts) {
    if (part.identity == identity) fragments |= part.fragments;
  }
  return fragments;
}

bool can_decode(const Identity& identity, const IndexSet& fragments) {
  const std::optional<Code> code = find_code(identity.shape);
  return code && code->decodes(fragments);
}

}  // namespace blrc::archive
