#include "archive/read/release_1_0.h"

#include <algorithm>

#include "archive/files/tuning.h"

namespace blrc::archive {

namespace fs = std::filesystem;

std::vector<fs::path> temporary_directories(const fs::path& folder) {
  struct stat own {};
  struct stat parent {};
  std::error_code ignored;
  const bool is_new = stat(folder.c_str(), &own) != 0
                          ? errno == ENOENT
                          : stat(directory_of(folder).c_str(), &parent) == 0 &&
                                parent.st_dev == own.st_dev && fs::is_empty(folder, ignored);
  std::vector<fs::path> found = hidden_directories(is_new ? directory_of(folder) : folder);
  std::erase_if(found, [](const fs::path& path) {
    return !path.filename().string().starts_with(kTemporaryPrefix);
  });
  return found;
}

// Nothing removes a temporary directory, so it may be a repair's, or older than the archive that is
// now in its folder.
bool may_follow(const Part& staged, const IndexSet& fragments, const Parts& shown) {
  return (fragments & staged.fragments).empty() &&
         std::ranges::none_of(shown, [&](const Part& part) {
           if (part.folder != staged.folder) return false;
           if (part.identity == staged.identity) return true;
           const IndexSet rival = fragments_of(part.identity, shown);
           const bool is_whole = rival.size() == part.identity.shape.n();
           return part.written > staged.written + (is_whole ? 0 : kSameAgeSeconds) &&
                  can_decode(part.identity, rival);
         });
}

}  // namespace blrc::archive
