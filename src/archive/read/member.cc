#include "archive/read/member.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "archive/files/failure.h"
#include "archive/files/tuning.h"
#include "code/error.h"

namespace blrc::archive {
namespace {

// Every stride is a multiple of this.
constexpr size_t kHeaderAlignment = 16;

}  // namespace

void Member::open() {
  if (file || !error.empty()) return;
  // To open a device can have effects, and a FIFO that takes the name meanwhile must not hang us.
  bool found = stat(path.c_str(), &status) == 0;
  if (found && S_ISREG(status.st_mode)) {
    File opened(try_open(path, O_RDONLY | O_NONBLOCK), path);
    found = opened.descriptor() >= 0 && fstat(opened.descriptor(), &status) == 0;
    if (found && S_ISREG(status.st_mode)) {
      file = std::move(opened);
      return;
    }
  }
  // These say nothing about the file, which must not be taken for damaged.
  if (!found && (errno == EMFILE || errno == ENFILE || errno == ENOMEM)) {
    throw system_failure("open", path);
  }
  is_denied = !found && is_denial(errno);
  error = found ? "not a regular file" : std::strerror(errno);
  status = {};
}

Fingerprint Member::fingerprint() const {
  std::array<uint8_t, kHeaderSize> start{};
  const bool is_read = file && pread(file->descriptor(), start.data(), start.size(), 0) >= 0;
  return {entry.st_size, is_read ? std::optional(start) : std::nullopt};
}

mode_t mode_of(const Members& members) {
  mode_t mode = 0666;
  for (const Member& member : members) {
    if (member.file) mode &= member.status.st_mode | S_IRUSR | S_IWUSR;
  }
  return mode;
}

Probe probe(const Member& member, uint64_t offset) {
  if (!member.file) return {std::nullopt, member.error};
  std::array<uint8_t, kHeaderSize> bytes{};
  try {
    if (member.file->read_at(offset, bytes) < bytes.size()) {
      return {std::nullopt, "too short for a fragment header"};
    }
    // Most files of a crowded folder end here, which spares them an exception.
    if (!read_header(bytes.data())) return {std::nullopt, kNoHeader};
    return {read_claim(bytes.data()), {}, true};
  } catch (const Failure& failure) {
    return {std::nullopt, failure.what()};
  } catch (const Error& error) {
    return {std::nullopt, error.what(), true};
  }
}

std::optional<Claim> probe_segment(const Member& member, const Identity& identity,
                                   uint64_t segment) {
  const uint64_t offset = segment * identity.stride();
  if (offset + kHeaderSize > member.size()) return std::nullopt;
  const std::optional<Claim> claim = probe(member, offset).claim;
  return claim && claim->identity == identity && claim->segment == segment ? claim : std::nullopt;
}

std::optional<Claim> scan(const Member& member, uint64_t limit) {
  if (!member.file) return std::nullopt;
  std::vector<uint8_t> bytes(std::min<uint64_t>(kScanStep, member.size()) + kHeaderSize - 1);
  for (uint64_t start = 0; start < std::min(limit, member.size()); start += kScanStep) {
    size_t size = 0;
    try {
      size = member.file->read_at(start, bytes);
    } catch (const Failure&) {
      continue;  // a bad sector costs only the headers near it
    }
    for (size_t at = 0; at + kHeaderSize <= size; at += kHeaderAlignment) {
      if (!read_header(&bytes[at])) continue;
      const std::optional<Claim> claim = probe(member, start + at).claim;
      if (claim && uint64_t{claim->segment} * claim->identity.stride() == start + at) return claim;
    }
  }
  return std::nullopt;
}

}  // namespace blrc::archive
