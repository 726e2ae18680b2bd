#include "archive/files/input.h"

#include <fcntl.h>
#include <unistd.h>

#include <ctime>
#include <vector>

#include "archive/files/failure.h"
#include "archive/files/tuning.h"

namespace blrc::archive {
namespace {

bool operator==(const timespec& a, const timespec& b) {
  return a.tv_sec == b.tv_sec && a.tv_nsec == b.tv_nsec;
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
  // The files of /proc and /sys are made as they are read, and are not as long as they say.
  const bool is_stored = start_ + bytes_read_ == size();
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
