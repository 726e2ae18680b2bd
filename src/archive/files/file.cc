#include "archive/files/file.h"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <array>

#include "archive/files/failure.h"

namespace blrc::archive {
namespace {

// Repeats `step(done)`, a read or a write, until it has moved `size` bytes or moves none.
template <typename Step>
size_t transfer(const File& file, short event, size_t size, Step step) {
  size_t done = 0;
  while (done < size) {
    const ssize_t moved = step(done);
    if (moved == 0) break;
    if (moved > 0) {
      done += moved;
    } else if (errno == EAGAIN) {
      // Whoever shares a pipe with us may have made it non-blocking.
      pollfd ready{file.descriptor(), event, 0};
      poll(&ready, 1, -1);
    } else if (errno != EINTR) {
      throw system_failure(event == POLLIN ? "read" : "write", file.name());
    }
  }
  return done;
}

}  // namespace

File& File::operator=(File&& other) noexcept {
  std::swap(descriptor_, other.descriptor_);
  std::swap(name_, other.name_);
  return *this;
}

File::~File() {
  if (descriptor_ > STDERR_FILENO) ::close(descriptor_);
}

File File::open(const std::string& path, int flags) {
  const int descriptor = try_open(path, flags);
  if (descriptor < 0) throw system_failure("open", path);
  return {descriptor, path};
}

File File::standard(int descriptor) {
  static constexpr std::array kNames = {"standard input", "standard output", "standard error"};
  return {descriptor, kNames.at(descriptor)};
}

struct stat File::status() const {
  struct stat status {};
  if (fstat(descriptor_, &status) != 0) throw system_failure("examine", name_);
  return status;
}

size_t File::read(std::span<uint8_t> buffer) const {
  return transfer(*this, POLLIN, buffer.size(), [&](size_t done) {
    return ::read(descriptor_, buffer.data() + done, buffer.size() - done);
  });
}

size_t File::read_at(uint64_t offset, std::span<uint8_t> buffer) const {
  return transfer(*this, POLLIN, buffer.size(), [&](size_t done) {
    return pread(descriptor_, buffer.data() + done, buffer.size() - done, offset + done);
  });
}

void File::write(std::span<const uint8_t> bytes) const {
  const size_t written = transfer(*this, POLLOUT, bytes.size(), [&](size_t done) {
    return ::write(descriptor_, bytes.data() + done, bytes.size() - done);
  });
  if (written < bytes.size()) throw system_failure("write", name_, ENOSPC);
}

void File::print(std::string_view text) const {
  write({reinterpret_cast<const uint8_t*>(text.data()), text.size()});
}

void File::sync() const {
  if (TEMP_FAILURE_RETRY(fsync(descriptor_)) != 0 && errno != EINVAL && errno != ENOTSUP &&
      errno != ENOSYS) {
    throw system_failure("write", name_);
  }
}

// A standard stream stays open, but to close a duplicate flushes it all the same.
void File::close() {
  const int last = descriptor_ > STDERR_FILENO ? std::exchange(descriptor_, -1) : dup(descriptor_);
  if (::close(last) != 0 && errno != EINTR) throw system_failure("write", name_);
}

void File::drop_from_cache() const {
  fdatasync(descriptor_);  // a dirty page would stay
  posix_fadvise(descriptor_, 0, 0, POSIX_FADV_DONTNEED);
}

bool same_file(const struct stat& a, const struct stat& b) {
  return a.st_dev == b.st_dev && a.st_ino == b.st_ino &&
         (!S_ISREG(a.st_mode) || (a.st_size == b.st_size && a.st_mtim == b.st_mtim));
}

int try_open(const std::string& path, int flags, mode_t mode) {
  return TEMP_FAILURE_RETRY(::open(path.c_str(), flags | O_CLOEXEC | O_NOCTTY, mode));
}

void fill_random(std::span<uint32_t> words) {
  if (getentropy(words.data(), words.size_bytes()) != 0) {
    throw system_failure("get", "random numbers");
  }
}

}  // namespace blrc::archive
