// Encodes an object, damages the fragment files as the input says, and reads them back.
#include <fuzzer/FuzzedDataProvider.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <vector>

#include "archive/failure.h"
#include "archive/stream.h"
#include "code/select.h"

namespace blrc::archive {
namespace {

using Bytes = std::vector<uint8_t>;
using Files = std::vector<Bytes>;

void require(bool condition, const char* promise) {
  if (condition) return;
  std::fprintf(stderr, "broken: %s\n", promise);
  std::abort();
}

void ignore_progress(uint64_t) {}

File file_of(const Bytes& bytes) {
  File file(memfd_create("fuzz", 0), "memory");
  file.write(bytes);
  lseek(file.descriptor(), 0, SEEK_SET);
  return file;
}

Bytes bytes_of(const File& file) {
  Bytes bytes(file.status().st_size);
  file.read_at(0, bytes);
  return bytes;
}

// Runs `write` on n new files, and returns what they then hold.
template <typename Write>
Files written_by(int n, Write write) {
  std::vector<File> files;
  files.reserve(n);
  Outputs outputs;
  for (int i = 0; i < n; ++i) outputs[i] = &files.emplace_back(file_of({}));
  write(outputs);
  Files contents(n);
  std::transform(files.begin(), files.end(), contents.begin(), bytes_of);
  return contents;
}

struct Archive {
  Archive(const Code& code, uint32_t segment_size, size_t size, uint32_t id)
      : identity{code.shape(), segment_size, {id}}, object(size) {
    std::generate(object.begin(), object.end(), std::minstd_rand(id));
    files = written_by(code.n(), [&](const Outputs& outputs) {
      encode_stream(file_of(object), code, identity, outputs, ignore_progress);
    });
  }

  Identity identity;
  Bytes object;
  Files files;
};

// A copy of an archive's files, and what has been done to it.
struct Damaged {
  Files files;
  IndexSet touched;
  IndexSet forged;  // may hold something false under valid checksums
};

// Gives the fragment at `at` checksums that pass, whatever its header now says.
void reseal(Bytes& file, size_t at) {
  Header header = read_metadata(&file[at]);
  if (header.payload_size <= file.size() - at - kHeaderSize) {
    header.payload_crc = extend_crc(0, file.data() + at + kHeaderSize, header.payload_size);
  }
  write_header(header, CrcKind::kStandard, &file[at]);
}

void damage(FuzzedDataProvider& input, const Archive& ours, const Archive& theirs, Damaged& copy) {
  const auto below = [&](size_t limit) {
    return input.ConsumeIntegralInRange<size_t>(0, limit - 1);
  };
  const size_t n = copy.files.size();
  const size_t stride = ours.identity.stride();
  const size_t segments = (ours.files[0].size() + stride - 1) / stride;
  const size_t at = below(segments + 1) * stride;
  const size_t offset = at + below(input.ConsumeBool() ? kHeaderSize : stride);
  const size_t source_at = below(segments) * stride;
  const size_t source_shift = below(n);
  Bytes noise = input.ConsumeBytes<uint8_t>(1 + below(8));
  enum Action { kOverwrite, kForge, kResize, kMoveFragment, kBorrowFragment, kBorrowFile, kCount };
  const size_t action = below(kCount);
  // libFuzzer learns checksums from comparisons, and must not pass a forgery off as an accident.
  if (action == kOverwrite) {
    std::seed_seq seed(noise.begin(), noise.end());
    std::generate(noise.begin(), noise.end(), std::minstd_rand(seed));
  }

  // One file, or the same harm to a run of them.
  const size_t first = below(n);
  const size_t end = first + (input.ConsumeBool() ? 1 + below(n - first) : 1);
  for (size_t index = first; index < end; ++index) {
    Bytes& file = copy.files[index];
    const auto put = [&](size_t where, const uint8_t* bytes, size_t size) {
      file.resize(std::max(file.size(), where + size));
      std::copy_n(bytes, size, file.begin() + where);
    };
    const Bytes& source =
        (action == kMoveFragment ? ours : theirs).files[(index + source_shift) % n];
    copy.touched.insert(index);
    if (action == kOverwrite || action == kForge) put(offset, noise.data(), noise.size());
    if (action == kResize) file.resize(offset);
    if (action == kBorrowFile) file = source;
    if (action == kMoveFragment || action == kBorrowFragment) {
      put(at, &source[source_at], std::min(stride, source.size() - source_at));
    }
    if (action == kForge && file.size() >= at + kHeaderSize) {
      reseal(file, at);
      copy.forged.insert(index);
    }
  }
}

Reader open_reader(const Files& files) {
  Members members;
  for (size_t index = 0; index < files.size(); ++index) {
    members.emplace(index, Member{file_of(files[index]), files[index].size(), {}});
  }
  return Reader(std::move(members));
}

std::optional<Bytes> decoded(Reader& reader) {
  const File output = file_of({});
  if (decode_stream(reader, output, ignore_progress)) return std::nullopt;
  return bytes_of(output);
}

void read_back(const Code& code, const Archive& ours, const Archive& theirs, const Damaged& copy) {
  // With more than this, another archive or a forged end could win the vote.
  const bool must_decode = copy.forged.empty() && copy.touched.size() < code.shape().d;
  try {
    Reader reader = open_reader(copy.files);
    const std::optional<Bytes> object = decoded(reader);
    const bool lost = check_stream(reader, ignore_progress).has_value();
    require(lost != object.has_value(), "verify and decode agree");
    require(!must_decode || object == ours.object, "d - 1 losses decode");

    const Archive& truth = reader.survey().identity == theirs.identity ? theirs : ours;
    if (object && copy.forged.size() < code.k()) {
      require(object == truth.object, "fewer than k forged files never give wrong bytes");
    }
    IndexSet whole;
    const int n = reader.code().n();
    const Files rebuilt = written_by(n, [&](const Outputs& outputs) {
      whole = rebuild_stream(reader, outputs, ignore_progress);
    });
    if (!copy.forged.empty()) return;
    require(lost || whole.size() == n, "what decodes can be repaired");
    for (int index = 0; index < n; ++index) {
      const bool intact = copy.files[index] == truth.files[index];
      require(lost || intact != reader.problems().contains(index),
              "verify names the changed files");
      require(!whole.contains(index) || rebuilt[index] == truth.files[index], "repair is exact");
    }
  } catch (const Failure&) {
    require(!must_decode, "d - 1 losses leave the archive recognisable");
  }
}

void fuzz(FuzzedDataProvider& input) {
  static const std::vector<Code> kCodes = {select_code({4, 4}), select_code({4, 8}),
                                           select_code({7, 9})};
  const Code& code = kCodes[input.ConsumeIntegralInRange<size_t>(0, kCodes.size() - 1)];
  const auto segment_size = input.ConsumeIntegralInRange<uint32_t>(1, 600);
  const auto size = input.ConsumeIntegralInRange<size_t>(0, 4 * segment_size);
  const Archive ours(code, segment_size, size, 1);
  const Archive theirs(code, segment_size, size, 2);
  Damaged copy{ours.files, {}, {}};
  while (input.remaining_bytes() > 0) damage(input, ours, theirs, copy);
  read_back(code, ours, theirs, copy);
}

}  // namespace
}  // namespace blrc::archive

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  FuzzedDataProvider input(data, size);
  blrc::archive::fuzz(input);
  return 0;
}
