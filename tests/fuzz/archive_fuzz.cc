// Encodes an object, damages, renames, copies and spreads the fragment files as the input says, and
// reads them back.
#include <fuzzer/FuzzedDataProvider.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <set>
#include <vector>

#include "archive/archive.h"
#include "archive/listed.h"
#include "archive/read/layout_record.h"
#include "archive/read/listing.h"
#include "archive/read/survey.h"
#include "code/select.h"
#include "fragment/fragment_codec.h"
#include "support/scratch.h"

namespace blrc::archive {
namespace {

using namespace blrc::testing;
using Files = std::vector<Bytes>;

void require(bool condition, const char* promise) {
  if (condition) return;
  std::fprintf(stderr, "broken: %s\n", promise);
  std::abort();
}

// Made without encode(), whose ids are random, so that a run repeats.
struct Archive {
  Archive(const Code& code, uint32_t segment_size, size_t size, uint32_t id)
      : identity{code.shape(), segment_size, {id}},
        object(random_bytes(size, id)),
        files(code.n()) {
    const FragmentCodec codec(code, Checksum::kCrc32, kArchiveHostVersion);
    for (size_t at = 0; at < std::max<size_t>(size, 1); at += segment_size) {
      const size_t length = std::min<size_t>(segment_size, size - at);
      std::vector<uint8_t*> ends;
      for (Bytes& file : files) {
        file.resize(file.size() + codec.fragment_size(length));
        ends.push_back(&file.back() + 1 - codec.fragment_size(length));
      }
      // An empty vector has no address.
      const uint8_t* const start = size == 0 ? ends[0] : &object[at];
      codec.encode({start, length}, ends.data(),
                   identity.label(at / segment_size, at + length == size));
    }
  }

  Identity identity;
  Bytes object;
  Files files;
};

// A copy of an archive's files, and what has been done to it.
struct Damaged {
  Files files;
  IndexSet touched;
  IndexSet forged;       // may hold something false under valid checksums
  bool borrows = false;  // from the other archive
};

// Gives the fragment at `at` checksums that pass, whatever its header now says.
void reseal(Bytes& file, size_t at) {
  Header header = read_metadata(&file[at]);
  header.hash = read_hash(header.stripe_tag, &file[at]);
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
  enum Action {
    kOverwrite,
    kForge,
    kResize,
    kWipeStart,
    kMoveFragment,
    kBorrowFragment,
    kBorrowFile,
    kCount
  };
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
    if (action == kWipeStart) std::fill_n(file.begin(), std::min(offset, file.size()), 0);
    copy.borrows |= action == kBorrowFile || action == kBorrowFragment;
    if (action == kMoveFragment || action == kBorrowFragment) {
      put(at, &source[source_at], std::min(stride, source.size() - source_at));
    }
    if (action == kForge && file.size() >= at + kHeaderSize) {
      reseal(file, at);
      copy.forged.insert(index);
    }
  }
}

// Gives the files names: their own, one another's or new ones. Some are copied first.
Tree name_files(const Files& files, const std::vector<std::pair<int, int>>& namings, bool copies) {
  const int n = static_cast<int>(files.size());
  Tree tree;
  for (int index = 0; index < n; ++index) tree[file_name(index)] = files[index];
  for (const auto& [from, to] : namings) {
    const auto source = std::next(tree.begin(), from % std::ssize(tree));
    const std::string target = to < n + 2 ? file_name(to) : "part-" + std::to_string(to);
    if (tree.contains(target)) {
      std::swap(tree[target], source->second);
    } else {
      tree[target] = source->second;
      if (!copies) tree.erase(source);
    }
  }
  return tree;
}

// The segments and indexes of the fragments that stand intact, in their place, in some file.
std::set<std::pair<size_t, size_t>> intact_fragments(const Tree& tree, const Archive& truth) {
  std::set<std::pair<size_t, size_t>> found;
  const size_t stride = truth.identity.stride();
  for (const auto& [name, bytes] : tree) {
    for (size_t index = 0; index < truth.files.size(); ++index) {
      const Bytes& file = truth.files[index];
      for (size_t at = 0; at < file.size(); at += stride) {
        const size_t end = std::min(at + stride, file.size());
        if (end <= bytes.size() && std::equal(&file[at], &file[end - 1] + 1, &bytes[at])) {
          found.emplace(at / stride, index);
        }
      }
    }
  }
  return found;
}

// How the files are put in folders.
struct Disks {
  int count;
  bool has_record;
  uint32_t moves;  // which files are on the next disk instead of their own
};

// Returns the folders, in an order that is not that of the record.
Folders write_disks(const Scratch& scratch, const Tree& tree, const Disks& disks,
                    const Identity& identity) {
  std::vector<Tree> trees(disks.count);
  int number = 0;
  for (const auto& [name, bytes] : tree) {
    const int own = file_index(name).value_or(number);
    trees[(own + (disks.moves >> number++ % 32 & 1)) % disks.count][name] = bytes;
  }
  LayoutRecord spread{std::vector<LayoutRecord::Share>(disks.count)};
  for (int index = 0; index < identity.shape.n(); ++index) {
    spread.shares[index % disks.count].fragments.insert(index);
  }
  const std::string record = spread.text(identity);
  if (disks.has_record) trees[0][kRecordName] = {record.begin(), record.end()};
  Folders folders;
  for (int disk = disks.count - 1; disk >= 0; --disk) {
    write_tree(folders.emplace_back(scratch / std::to_string(disk)), trees[disk]);
  }
  return folders;
}

// By path.
Tree read_disks(const Folders& folders) {
  Tree all;
  for (const std::filesystem::path& folder : folders) {
    for (const auto& [name, bytes] : read_tree(folder)) all[folder / name] = bytes;
  }
  return all;
}

Identity identified(const Folders& folders) {
  Observer observer;
  Listing listing = list_folders(distinct_places(folders), observer);
  return survey(listing.members).identity;
}

void check_salvage(const Report& report, const Bytes& output, const Archive& truth) {
  require(report.loss.has_value() != listed(report.lost).empty(), "a loss has its ranges");
  Bytes expected = truth.object;
  for (const auto& [begin, end] : listed(report.lost)) {
    const uint64_t stop = end.value_or(output.size());
    require(begin <= stop && stop <= expected.size(), "lost ranges lie within the object");
    if (!end) expected.resize(stop);
    std::fill(expected.begin() + begin, expected.begin() + stop, 0);
  }
  require(output == expected, "whatever is reported as recovered equals the original");
}

// A hash of zeros is no damage.
bool is_intact(const Bytes& file, const Archive& truth, int index) {
  Bytes expected = truth.files[index];
  if (file.size() != expected.size()) return false;
  for (size_t at = 0; at < file.size(); at += truth.identity.stride()) {
    if (std::all_of(&file[at] + kHashOffset, &file[at] + kHeaderSize, std::logical_not())) {
      write_hash(0, 0, &expected[at]);
    }
  }
  return file == expected;
}

void check_repair(const Repair& result, const Tree& before, const Tree& after,
                  const Archive& truth) {
  for (const Share& share : result.report.shares) {
    for (int index : result.repaired& share.fragments) {
      require(is_intact(after.at(share.folder / file_name(index)), truth, index),
              "repair is exact");
    }
  }
  if (result.report.loss) {
    require(std::ranges::includes(intact_fragments(after, truth), intact_fragments(before, truth)),
            "while data is lost, repair destroys no fragment");
  } else {
    require(result.failed.empty(), "what decodes can be repaired");
  }
}

void read_back(const Code& code, const Archive& ours, const Archive& theirs, const Damaged& copy,
               const Tree& tree, const Disks& disks, bool force) {
  static const Scratch scratch;
  const std::filesystem::path output = scratch / "object";
  const Folders folders = write_disks(scratch, tree, disks, ours.identity);
  Observer observer;
  // With more than this, another archive or a forged end could win the vote.
  const bool must_decode =
      copy.forged.empty() && copy.touched.size() < code.shape().d && !copy.borrows;
  try {
    const Report salvage = decode(folders, output, {.force = true, .salvage = true}, observer);
    const Bytes salvaged = read_file(output);
    const Report verdict = verify(folders, observer);
    const bool lost = decode(folders, output, {.force = true}, observer).loss.has_value();
    require(lost == verdict.loss.has_value() && lost == salvage.loss.has_value(),
            "decode, salvage and verify agree");
    require(read_file(output) == salvaged, "decode writes the same bytes, or none");
    require(!must_decode || (!lost && salvaged == ours.object), "d - 1 losses decode");
    if (!lost && copy.forged.size() < code.k()) {
      require(salvaged == ours.object || salvaged == theirs.object,
              "fewer than k forged files never give wrong bytes");
    }

    const Archive& truth = identified(folders) == theirs.identity ? theirs : ours;
    const Repair result = repair(folders, {.scrub = true, .force = force}, observer);
    if (!copy.forged.empty()) return;
    check_salvage(salvage, salvaged, truth);
    for (int index : disks.count == 1 ? code.all() : IndexSet{}) {
      const auto file = tree.find(file_name(index));
      const bool intact = file != tree.end() && is_intact(file->second, truth, index);
      require(lost || intact != verdict.problems.contains(index), "verify names the changed files");
    }
    check_repair(result, tree, read_disks(folders), truth);
    if (!lost) require(!verify(folders, observer).loss, "repair loses nothing");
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

  std::vector<std::pair<int, int>> namings(input.ConsumeIntegralInRange(0, 2 * code.n()));
  for (auto& [from, to] : namings) {
    from = input.ConsumeIntegral<uint8_t>();
    to = input.ConsumeIntegralInRange(0, 2 * code.n());
  }
  const bool copies = input.ConsumeBool();
  const bool force = input.ConsumeBool();
  const Disks disks{input.ConsumeIntegralInRange(1, 3), input.ConsumeBool(),
                    input.ConsumeIntegral<uint32_t>()};
  Damaged copy{ours.files, {}, {}};
  while (input.remaining_bytes() > 0) damage(input, ours, theirs, copy);
  // Once names move, even a few foreign files may have more of the right ones than ours do.
  if (namings.empty()) copy.borrows = false;
  read_back(code, ours, theirs, copy, name_files(copy.files, namings, copies), disks, force);
}

}  // namespace
}  // namespace blrc::archive

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  FuzzedDataProvider input(data, size);
  blrc::archive::fuzz(input);
  return 0;
}
