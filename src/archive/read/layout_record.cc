#include "archive/read/layout_record.h"

#include <sstream>

#include "archive/files/directory.h"
#include "archive/files/failure.h"
#include "archive/read/member.h"
#include "fragment/crc.h"

namespace blrc::archive {
namespace {

namespace fs = std::filesystem;

// More than the record of 256 folders takes.
constexpr size_t kMaxRecordSize = 8192;

uint32_t crc_of_text(const std::string& text) {
  return extend_crc(0, reinterpret_cast<const uint8_t*>(text.data()), text.size());
}

std::string read_text(const fs::path& folder) {
  Member member{kRecordName, folder / kRecordName};
  member.open();
  std::vector<uint8_t> bytes(kMaxRecordSize);
  try {
    bytes.resize(member.file ? member.file->read_at(0, bytes) : 0);
  } catch (const Failure&) {
    return {};
  }
  return {bytes.begin(), bytes.end()};
}

}  // namespace

std::string LayoutRecord::text(const Identity& identity) const {
  std::string text = "blrc-layout 1";
  for (uint32_t word : identity.object_id) text += " " + std::to_string(word);
  for (const auto& [digest, fragments] : shares) {
    text += "\nfolder " + std::to_string(digest);
    for (int index : fragments) text += " " + std::to_string(index);
  }
  text += "\n";
  return text + "crc " + std::to_string(crc_of_text(text)) + "\n";
}

std::optional<LayoutRecord> read_record(const fs::path& folder, const Identity& identity) {
  const std::string text = read_text(folder);
  std::istringstream lines(text);
  LayoutRecord record;
  IndexSet unplaced = IndexSet::below(identity.shape.n());
  for (std::string line; std::getline(lines, line);) {
    std::istringstream words(line);
    std::string key;
    uint32_t digest = 0;
    if (!(words >> key >> digest) || key != "folder") continue;
    IndexSet fragments;
    for (int index = 0; words >> index;) {
      if (index < 0 || index >= kMaxFragments || !unplaced.contains(index)) return std::nullopt;
      unplaced.erase(index);
      fragments.insert(index);
    }
    if (fragments.empty()) return std::nullopt;
    record.shares.push_back({digest, fragments});
  }
  // Writing it again checks the version, the id and the CRC at once.
  if (!unplaced.empty() || record.text(identity) != text) return std::nullopt;
  return record;
}

uint32_t path_digest(const fs::path& folder) { return crc_of_text(real_path(folder)); }

}  // namespace blrc::archive
