#pragma once

#include <sys/stat.h>

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <utility>

namespace blrc::archive {

// Owns a descriptor, and hides short transfers, EINTR and EAGAIN. Every call throws
// Failure(kSystem), naming the file, when the system refuses it.
class File {
 public:
  File(int descriptor, std::string name) : descriptor_(descriptor), name_(std::move(name)) {}
  File(File&& other) noexcept
      : descriptor_(std::exchange(other.descriptor_, -1)), name_(std::move(other.name_)) {}
  File& operator=(File&& other) noexcept;
  ~File();

  static File open(const std::string& path, int flags);
  // A handle on standard input, output or error that leaves the stream open.
  static File standard(int descriptor);

  int descriptor() const { return descriptor_; }
  const std::string& name() const { return name_; }
  struct stat status() const;

  // Both return less than buffer.size() only at the end of the file.
  size_t read(std::span<uint8_t> buffer) const;
  size_t read_at(uint64_t offset, std::span<uint8_t> buffer) const;

  void write(std::span<const uint8_t> bytes) const;
  void print(std::string_view text) const;
  // Does nothing for what cannot be synchronised, such as a pipe.
  void sync() const;
  // A network or FUSE file system may report a failed write only here.
  void close();
  // Makes the next reads come from the disk.
  void drop_from_cache() const;

 private:
  int descriptor_;
  std::string name_;
};

// open(2), again after EINTR. Returns -1 and sets errno like it.
int try_open(const std::string& path, int flags, mode_t mode = 0);

// Inode numbers alone do not tell: FUSE may give several files the same one.
bool same_file(const struct stat& a, const struct stat& b);
inline bool operator==(const timespec& a, const timespec& b) {
  return a.tv_sec == b.tv_sec && a.tv_nsec == b.tv_nsec;
}

void fill_random(std::span<uint32_t> words);

}  // namespace blrc::archive
