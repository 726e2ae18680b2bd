#include "archive/files/input.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <ctime>
#include <vector>

#include "archive/files/failure.h"
#include "archive/files/tuning.h"

namespace blrc::archive {
namespace {

// Their files are made as they are read, and all claim the length of a page.
bool is_made_by_the_kernel(const File& file) {
  constexpr auto kConfigfsMagic = 0x62656570;
  struct statfs system {};
  return fstatfs(file.descriptor(), &system) == 0 &&
         (system.f_type == SYSFS_MAGIC || system.f_type == kConfigfsMagic);
}

}  // namespace

Input::Input(const std::string& path)
    : file_(path == "-" ? File::standard(STDIN_FILENO) : File::open(path, O_RDONLY)),
      before_(file_.status()),
      written_lately_(before_.st_ctim.tv_sec > time(nullptr) - kSettlingSeconds) {
  if (S_ISDIR(before_.st_mode)) {
    throw Failure(Cause::kSystem, "cannot encode " + name() +
                                      ", which is a directory; pipe it through tar: "
                                      "tar c DIRECTORY | blrc encode - DIR");
  }
  // Standard input may have been read in part.
  if (const off_t at = lseek(file_.descriptor(), 0, SEEK_CUR); at > 0) start_ = at;
}

std::optional<uint64_t> Input::size() const {
  return S_ISREG(before_.st_mode) ? std::optional<uint64_t>(before_.st_size) : std::nullopt;
}

mode_t Input::mode() const { return size() ? (before_.st_mode & 0666) | S_IRUSR | S_IWUSR : 0666; }

size_t Input::read(std::span<uint8_t> buffer) {
  const size_t count = file_.read(buffer);
  bytes_read_ += count;
  if (size()) hash_.add(buffer.first(count));
  return count;
}

void Input::require_unchanged() const {
  if (!size()) return;
  const struct stat after = file_.status();
  bool same = after.st_size == before_.st_size && after.st_mtim == before_.st_mtim;
  const uint64_t end = start_ + bytes_read_;
  if (same && end < size() && !is_made_by_the_kernel(file_)) {
    throw Failure(Cause::kSystem, name() + " ended after " + std::to_string(end) + " of its " +
                                      std::to_string(before_.st_size) +
                                      " bytes, so nothing was stored");
  }
  // The files of /proc are longer than they say, and differ at each read.
  const bool is_stored = end == size();
  // A rename or a chmod moves the change time too, so that alone proves nothing.
  if (same && is_stored && (written_lately_ || after.st_ctim != before_.st_ctim)) {
    same = reads_the_same_again();
  }
  if (same) return;
  throw Failure(Cause::kSystem, name() + " changed while it was read, so nothing was stored; " +
                                    "stop what writes to it, or encode a snapshot");
}

bool Input::reads_the_same_again() const {
  std::vector<uint8_t> buffer(kRereadStep);
  RunningHash hash;
  uint64_t done = 0;
  for (size_t count = 1; count > 0 && done <= bytes_read_; done += count) {
    count = file_.read_at(start_ + done, buffer);
    hash.add({buffer.data(), count});
  }
  return done == bytes_read_ && hash.value() == hash_.value();
}

}  // namespace blrc::archive
