#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "archive/files/format.h"

// The record of how an archive was spread over several folders. Each of them keeps a copy.
namespace blrc::archive {

struct LayoutRecord {
  struct Share {
    uint32_t path_digest;  // of the folder that it was written to
    IndexSet fragments;

    bool operator==(const Share&) const = default;
  };
  std::vector<Share> shares;  // they hold each fragment once

  std::string text(const Identity& identity) const;
  bool operator==(const LayoutRecord&) const = default;
};

// The folder's record, if it is intact and of this archive.
std::optional<LayoutRecord> read_record(const std::filesystem::path& folder,
                                        const Identity& identity);

// The same for every name of one folder, which need not exist.
uint32_t path_digest(const std::filesystem::path& folder);

}  // namespace blrc::archive
