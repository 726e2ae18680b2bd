// The archive through its header, on 7+9: any five losses decode.

#include "archive/archive.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>

#include "archive/listed.h"
#include "code/select.h"
#include "support/scratch.h"

namespace blrc::archive {
namespace {

using namespace blrc::testing;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

constexpr int kFiles = 16;
constexpr size_t kSegment = 4000;
constexpr size_t kStride = 80 + 576;

std::string part(int number) { return "part-" + std::string(1, static_cast<char>('a' + number)); }

class ArchiveTest : public ::testing::Test {
 protected:
  Tree encoded(const Bytes& bytes, size_t segment_size = kSegment) {
    write_file(scratch / "in", bytes);
    encode(scratch / "in", {scratch / "new"}, code, {segment_size, true}, observer);
    return read_tree(scratch / "new");
  }

  void rename(const std::string& from, const std::string& to) {
    const Bytes bytes = files.at(from);
    files.erase(from);
    files[to] = bytes;
  }
  void lose_all_names() {
    for (int i = 0; i < kFiles; ++i) rename(file_name(i), part(i * 5 % kFiles));
  }
  void flip(const std::string& name, size_t segment) {
    files.at(name).at(segment * kStride + 90) ^= 1;
  }
  // Ten files are more than the code has parities.
  void lose_segment(size_t segment) {
    for (int i = 6; i < kFiles; ++i) flip(file_name(i), segment);
  }

  Report decoded(const DecodeOptions& options = {}) {
    write_tree(folder, files);
    std::filesystem::remove(output);
    return decode({folder}, output, options, observer);
  }
  Repair repaired(const RepairOptions& options = {}) {
    write_tree(folder, files);
    Repair result = repair({folder}, options, observer);
    files = read_tree(folder);
    return result;
  }
  void expect_object() {
    ASSERT_EQ(decoded().loss, std::nullopt);
    EXPECT_EQ(read_file(output), object);
  }
  void expect_to_heal(const Tree& others = {}) {
    expect_object();
    repaired();
    Tree expected = original;
    expected.insert(others.begin(), others.end());
    EXPECT_EQ(files, expected);
  }
  void expect_salvage(const std::vector<Range>& lost) {
    const Report report = decoded({.salvage = true});
    EXPECT_TRUE(report.loss);
    EXPECT_EQ(listed(report.lost), lost);
    Bytes expected = object;
    for (const auto& [begin, end] : lost) {
      expected.resize(end ? expected.size() : begin);
      std::fill(expected.begin() + begin, expected.begin() + end.value_or(begin), 0);
    }
    EXPECT_EQ(read_file(output), expected);
  }
  std::string refusal() {
    try {
      decoded();
    } catch (const Failure& failure) {
      return failure.cause() == Cause::kLost ? failure.what() : "";
    }
    return "";
  }
  bool has_file_with(const Bytes& bytes) const {
    return std::ranges::any_of(files, [&](const auto& file) { return file.second == bytes; });
  }

  const Code code = select_code({7, 9});
  const Scratch scratch;
  const std::filesystem::path folder = scratch / "archive";
  const std::filesystem::path output = scratch / "out";
  Observer observer;
  Bytes object = random_bytes(6 * kSegment + 300);
  Tree original = encoded(object);
  Tree files = original;
};

TEST_F(ArchiveTest, FilesUnderOtherNamesAreUsedAndGetTheirNamesBack) {
  lose_all_names();
  expect_to_heal();
}

TEST_F(ArchiveTest, AnyPermutationOfTheNamesIsUndone) {
  for (int shift = 1; shift < kFiles; shift += 3) {
    for (int i = 0; i < kFiles; ++i)
      files[file_name(i)] = original[file_name((i + shift) % kFiles)];
    expect_to_heal();
  }
}

TEST_F(ArchiveTest, NamesBeyondTheCodesLengthAreOtherNames) {
  for (int i = kFiles - 1; i >= 0; --i) rename(file_name(i), file_name(i + 10));
  expect_to_heal();
}

TEST_F(ArchiveTest, DamagedFileUnderAnotherNameIsReplaced) {
  flip("003.frag", 2);
  lose_all_names();
  expect_to_heal();
}

TEST_F(ArchiveTest, SpareCopyIsMentionedAndLeftAlone) {
  files["003.frag.bak"] = files["003.frag"];
  const Repair result = repaired();
  EXPECT_TRUE(result.report.problems.empty());
  ASSERT_EQ(result.report.others.size(), 1U);
  EXPECT_EQ(result.report.others[0].kind, Other::kFragment);
  EXPECT_EQ(result.report.others[0].index, 3);
  flip("003.frag", 1);
  expect_to_heal({{"003.frag.bak", original["003.frag"]}});
}

TEST_F(ArchiveTest, TwoDamagedCopiesMakeOneWholeFragment) {
  Tree spares;
  for (const auto& [name, bytes] : original) {
    files["copy of " + name] = bytes;
    flip(name, 1);
    flip("copy of " + name, 2);
    spares["copy of " + name] = files["copy of " + name];
  }
  expect_to_heal(spares);
}

TEST_F(ArchiveTest, CopiesOfOneFragmentCountOnce) {
  files.clear();
  for (int i = 0; i < kFiles; ++i) files[part(i)] = original["000.frag"];
  EXPECT_TRUE(decoded().loss);
  EXPECT_FALSE(std::filesystem::exists(output));
}

TEST_F(ArchiveTest, FileThatOnlyBeginsWithAFragmentIsNeverRemoved) {
  Bytes both = files["000.frag"];
  both.insert(both.end(), files["001.frag"].begin(), files["001.frag"].end());
  files.erase("000.frag");
  files["joined"] = both;
  expect_to_heal({{"joined", both}});
}

TEST_F(ArchiveTest, WholeArchiveUnderOtherNamesDoesNotUpsetOneUnderItsOwn) {
  Tree others;
  for (const auto& [name, bytes] : encoded(random_bytes(object.size(), 2)))
    others["old-" + name] = bytes;
  files.insert(others.begin(), others.end());
  for (int i = 0; i < 5; ++i) files.erase(file_name(i));
  expect_to_heal(others);
}

TEST_F(ArchiveTest, WreckOfAnArchiveDoesNotGiveWayToAnotherBesideIt) {
  for (const auto& [name, bytes] : encoded(random_bytes(object.size(), 2)))
    files["old-" + name] = bytes;
  for (int i = 0; i < 10; ++i) files.erase(file_name(i));
  EXPECT_THAT(refusal(), HasSubstr("two archives"));
}

TEST_F(ArchiveTest, ArchiveWithoutFirstHeadersDoesNotGiveWayToAnotherBesideIt) {
  for (auto& [name, bytes] : files) std::fill_n(bytes.begin(), 512, 0);
  for (const auto& [name, bytes] : encoded(random_bytes(object.size(), 2)))
    files["old-" + name] = bytes;
  expect_salvage({{0, kSegment}});
}

TEST_F(ArchiveTest, TwoArchivesWithoutNamesAreRefused) {
  lose_all_names();
  for (const auto& [name, bytes] : encoded(random_bytes(object.size(), 2)))
    files["old-" + name] = bytes;
  EXPECT_THAT(refusal(), HasSubstr("two archives"));
}

TEST_F(ArchiveTest, OneForeignFileUnderAFragmentsNameIsOutvoted) {
  lose_all_names();
  files["003.frag"] = encoded(random_bytes(object.size(), 2))["003.frag"];
  expect_object();
  EXPECT_EQ(repaired().spared, IndexSet{3});
  repaired({.force = true});
  EXPECT_EQ(files, original);
}

TEST_F(ArchiveTest, ForcedRepairKeepsAMisnamedFileThatIsTheOnlyCopy) {
  const int stranger = (code.all() - code.group_of(0)).first();
  files.clear();
  for (int mate : code.group_of(0)) files[file_name(mate)] = original[file_name(mate)];
  files["000.frag"] = original[file_name(stranger)];
  EXPECT_TRUE(repaired({.force = true}).report.loss);
  EXPECT_EQ(files.size(), 5U);
  for (const auto& [name, bytes] : files) EXPECT_EQ(bytes, original[name]) << name;
}

TEST_F(ArchiveTest, ForcedRepairKeepsADamagedMisnamedFileWhileDataIsLost) {
  const int stranger = (code.all() - code.group_of(0)).first();
  flip(file_name(stranger), 2);
  const Bytes only_copy = files[file_name(stranger)];
  files.clear();
  for (int mate : code.group_of(0)) files[file_name(mate)] = original[file_name(mate)];
  files["000.frag"] = only_copy;
  repaired({.force = true});
  EXPECT_EQ(files["000.frag"], original["000.frag"]);
  EXPECT_EQ(files[file_name(stranger)], only_copy);
}

TEST_F(ArchiveTest, UnrecognisedFileIsSetAsideWhileDataIsLost) {
  files.clear();
  for (int mate : code.group_of(0)) files[file_name(mate)] = original[file_name(mate)];
  Bytes shifted = original["015.frag"];
  shifted.erase(shifted.begin());
  files["000.frag"] = shifted;
  files["000.frag.kept"] = {1};
  repaired({.force = true});
  EXPECT_EQ(files["000.frag"], original["000.frag"]);
  EXPECT_EQ(files["000.frag.kept"], Bytes{1});
  EXPECT_EQ(files["000.frag.kept-2"], shifted);
}

TEST_F(ArchiveTest, MisnamedFileIsKeptWhileAForeignOneHasItsName) {
  files["000.frag"] = original["001.frag"];
  files["001.frag"] = encoded(random_bytes(object.size(), 2))["001.frag"];
  EXPECT_EQ(repaired().spared, IndexSet{1});
  EXPECT_EQ(files["000.frag"], original["000.frag"]);
  EXPECT_TRUE(has_file_with(original["001.frag"]));
}

TEST_F(ArchiveTest, LinkToAMisnamedFileSurvivesItsRenaming) {
  rename("003.frag", "005.frag");
  write_tree(folder, files);
  std::filesystem::create_symlink("005.frag", folder / "003.frag");
  repair({folder}, {}, observer);
  EXPECT_EQ(read_tree(folder), original);
}

TEST_F(ArchiveTest, RepairRenamesNothingThatWasReplacedMeanwhile) {
  struct Meddler : Observer {
    std::filesystem::path file;
    void progress(Pass, uint64_t, std::optional<uint64_t>) override {
      write_file(file.string() + "~", {1});
      std::filesystem::rename(file.string() + "~", file);
    }
  } meddler;
  meddler.file = folder / "stray";
  rename("003.frag", "stray");
  write_tree(folder, files);
  EXPECT_THROW(repair({folder}, {}, meddler), Failure);
  EXPECT_FALSE(std::filesystem::exists(folder / "003.frag"));
}

TEST_F(ArchiveTest, RecodeDoesNotUndoAnEncodeThatCameMeanwhile) {
  write_tree(folder, files);
  const auto target = [&](const Shape&) {
    encode(scratch / "in", {folder}, code, {.force = true}, observer);
    files = read_tree(folder);
    return Target{select_code({4, 4})};
  };
  EXPECT_THROW(recode({folder}, {.target = target, .force = true}, observer), Failure);
  EXPECT_NE(files, original);
  EXPECT_EQ(read_tree(folder), files);
}

TEST_F(ArchiveTest, SalvageWritesZerosForLostSegmentsAndJoinsTheirRanges) {
  for (size_t segment : {1, 2, 6}) lose_segment(segment);
  expect_salvage({{kSegment, 3 * kSegment}, {6 * kSegment, object.size()}});
}

TEST_F(ArchiveTest, SalvageOfAWholeObjectLosesNothing) {
  files.erase("000.frag");
  const Report report = decoded({.salvage = true});
  EXPECT_FALSE(report.loss);
  EXPECT_TRUE(listed(report.lost).empty());
  EXPECT_EQ(read_file(output), object);
}

TEST_F(ArchiveTest, ZerosAtTheStartOfEveryFileLoseOnlyTheSegmentsThatTheyTouch) {
  for (const size_t zeros : {size_t{64}, size_t{512}, kStride + 64, 6 * kStride}) {
    for (const bool named : {true, false}) {
      files = original;
      for (auto& [name, bytes] : files) std::fill_n(bytes.begin(), zeros, 0);
      if (!named) lose_all_names();
      expect_salvage({{0, (zeros + kStride - 1) / kStride * kSegment}});
    }
  }
}

TEST_F(ArchiveTest, SalvageOfFilesWithoutAnEndStopsAtTheLastSegmentSeen) {
  for (auto& [name, bytes] : files) {
    std::fill_n(bytes.begin() + kStride, 80, 0);
    bytes.resize(4 * kStride + 50);
  }
  expect_salvage({{kSegment, 2 * kSegment}, {4 * kSegment, std::nullopt}});
}

TEST_F(ArchiveTest, PaddedFilesWithoutFirstHeadersStillHaveAnEnd) {
  for (auto& [name, bytes] : files) {
    std::fill_n(bytes.begin(), 512, 0);
    bytes.resize(8192);
  }
  lose_all_names();
  expect_salvage({{0, kSegment}});
}

TEST_F(ArchiveTest, HeadersWithinTheObjectAreNotTakenForTheArchives) {
  object = encoded(random_bytes(40'000), 448)["000.frag"];
  files = encoded(object);
  for (auto& [name, bytes] : files) std::fill_n(bytes.begin(), 80, 0);
  expect_salvage({{0, kSegment}});
}

TEST_F(ArchiveTest, ObserverHearsEachPassToItsEnd) {
  struct Log : Observer {
    std::vector<Pass> finished;
    void progress(Pass pass, uint64_t done, std::optional<uint64_t> total) override {
      if (done == total) finished.push_back(pass);
    }
  } log;
  flip("000.frag", 1);
  write_tree(folder, files);
  repair({folder}, {}, log);
  EXPECT_THAT(log.finished, ElementsAre(Observer::Pass::kChecking, Observer::Pass::kRepairing));
}

}  // namespace
}  // namespace blrc::archive
