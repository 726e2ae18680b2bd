// An input that changes while encode reads it. The observer makes the change, between two segments.

#include <fcntl.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/mman.h>

#include <functional>

#include "archive/archive.h"
#include "archive/files/file.h"
#include "code/select.h"
#include "support/awkward.h"
#include "support/scratch.h"

namespace blrc::archive {
namespace {

using namespace blrc::testing;
namespace fs = std::filesystem;

class InputTest : public ::testing::Test, protected Observer {
 protected:
  InputTest() { write_file(input, object); }

  // Returns the error, or nothing.
  std::string encode_while(std::function<void()> change) {
    change_ = std::move(change);
    try {
      encode(input, {folder}, select_code({4, 4}), {1000, true}, *this);
    } catch (const Failure& failure) {
      return failure.what();
    }
    return "";
  }

  void expect_refusal(std::function<void()> change) {
    EXPECT_THAT(encode_while(std::move(change)), ::testing::HasSubstr("changed while it was read"));
    EXPECT_FALSE(fs::exists(folder));
  }

  void overwrite_start() const { File::open(input, O_WRONLY).print("new"); }

  const Scratch scratch;
  const fs::path input = scratch / "in";
  const fs::path folder = scratch / "archive";
  const Bytes object = self_checking_records(5000, 1);

 private:
  void progress(Pass, uint64_t done, std::optional<uint64_t>) override {
    if (done == 2000) change_();
  }

  std::function<void()> change_;
};

TEST_F(InputTest, GrowingIsAnError) {
  expect_refusal([&] { fs::resize_file(input, 6000); });
}

TEST_F(InputTest, ShrinkingIsAnError) {
  expect_refusal([&] { fs::resize_file(input, 3000); });
}

TEST_F(InputTest, AWriteInPlaceIsAnError) {
  expect_refusal([&] { overwrite_start(); });
}

TEST_F(InputTest, AWriteThatRestoresTheTimeStampIsAnError) {
  const fs::file_time_type before = fs::last_write_time(input);
  expect_refusal([&] {
    overwrite_start();
    fs::last_write_time(input, before);
  });
}

TEST_F(InputTest, AWriteThatAlsoKeepsTheCrcIsAnError) {
  const fs::file_time_type before = fs::last_write_time(input);
  expect_refusal([&] {
    File::open(input, O_WRONLY).write(self_checking_records(kRecord, 2));
    fs::last_write_time(input, before);
  });
}

TEST_F(InputTest, AWriteToAMappedPageThatIsAlreadyDirtyIsAnError) {
  const File file = File::open(input, O_RDWR);
  void* const page = mmap(nullptr, 1, PROT_READ | PROT_WRITE, MAP_SHARED, file.descriptor(), 0);
  ASSERT_NE(page, MAP_FAILED);
  volatile uint8_t& byte = *static_cast<uint8_t*>(page);
  byte = 1;
  expect_refusal([&] { byte = 2; });
  munmap(page, 1);
}

TEST_F(InputTest, AChangeLeavesTheArchiveThatWasThere) {
  ASSERT_EQ(encode_while([] {}), "");
  const Tree before = read_tree(folder);
  EXPECT_NE(encode_while([&] { overwrite_start(); }), "");
  EXPECT_EQ(read_tree(folder), before);
}

TEST_F(InputTest, ANewNameOrModeIsNoChange) {
  ASSERT_EQ(encode_while([&] {
              fs::permissions(input, fs::perms::owner_read);
              fs::rename(input, scratch / "rotated");
            }),
            "");
  Observer quiet;
  decode({folder}, scratch / "out", {}, quiet);
  EXPECT_EQ(read_file(scratch / "out"), object);
}

}  // namespace
}  // namespace blrc::archive
