// How we attach to liberasurecode: its versions, and its other backends.

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <syslog.h>

#include <algorithm>
#include <cstring>
#include <string>

#include "backend.h"
#include "stock.h"

#include <erasurecode_backend.h>  // last, for its macros
#undef str

namespace {

uint32_t pretended_version = 0;

}  // namespace

// The backend finds this one first.
uint32_t liberasurecode_get_version() {
  return pretended_version != 0 ? pretended_version : STOCK(liberasurecode_get_version)();
}

namespace blrc::testing {
namespace {

using ::testing::HasSubstr;

class Version : public ::testing::Test {
 protected:
  void TearDown() override { pretended_version = 0; }

  static const ec_backend& instance(const Backend& backend) {
    return *liberasurecode_backend_instance_get_by_desc(backend.desc());
  }
  // The table is a row of pointer-sized slots in every layout.
  template <class Slot>
  static Slot slot(const Backend& backend, size_t number) {
    Slot value;
    std::memcpy(&value, reinterpret_cast<void**>(instance(backend).common.ops) + number,
                sizeof value);
    return value;
  }
};

TEST_F(Version, Before18TheCodingOpsFollowExit) {
  for (uint32_t version : {0x010602, 0x010605, 0x010701}) {
    pretended_version = version;
    const Backend backend(10, 10);
    EXPECT_EQ(slot<int (*)(void*)>(backend, 6)(instance(backend).desc.backend_desc), 512);
  }
}

TEST_F(Version, From18AFlagComesBetweenAndACheckAfter) {
  pretended_version = 0x010701;
  const Backend before(10, 10);
  pretended_version = 0x010800;
  const Backend backend(10, 10);
  EXPECT_EQ(slot<void*>(backend, 1), slot<void*>(before, 1));
  EXPECT_EQ(slot<uint8_t>(backend, 2), 1);
  for (size_t op = 2; op < 10; ++op)
    EXPECT_EQ(slot<void*>(backend, op + 1), slot<void*>(before, op));

  const auto check = slot<int (*)(void*, int*, int)>(backend, 11);
  Indexes missing = backend.all_but(backend.mates(0));
  missing.push_back(-1);
  EXPECT_EQ(check(instance(backend).desc.backend_desc, missing.data(), 0), 0);
  EXPECT_EQ(check(instance(backend).desc.backend_desc, missing.data(), missing[1]), -EINSUFFFRAGS);
}

TEST_F(Version, TheHostGetsOnlyTheCodesThatItsFrontEndCanTake) {
  const auto is_in_host = [](uint32_t version, const ec_args& args) {
    pretended_version = version;
    const Backend backend(args);
    return liberasurecode_backend_instance_get_by_desc(backend.desc()) != nullptr;
  };
  for (uint32_t version : {0x010602, 0x010603, 0x010701}) {
    EXPECT_TRUE(is_in_host(version, arguments(18, 14)));
    EXPECT_FALSE(is_in_host(version, arguments(16, 17, CHKSUM_NONE, 6, 11)));
  }
  EXPECT_TRUE(is_in_host(0x010800, arguments(60, 25, CHKSUM_NONE, 6, 17)));
}

TEST_F(Version, RepairOnANewerHostKeepsTheOriginalHeader) {
  pretended_version = 0x010602;
  const Stripe stripe = Backend(7, 9).encode(random_bytes(999));
  pretended_version = 0x010800;
  const Backend backend(7, 9);
  EXPECT_EQ(backend.reconstruct(pick(stripe, backend.mates(2)), 2).bytes, stripe[2]);
}

TEST_F(Version, AnUnknownOneGetsEveryStandardCallButNoOpTable) {
  const Bytes object = random_bytes(9999);
  const Stripe stored = Backend(10, 10, CHKSUM_CRC32).encode(object);
  for (uint32_t version : {0x010601, 0x010900, 0x020000}) {
    pretended_version = version;
    EXPECT_EQ(liberasurecode_backend_available(EC_BACKEND_BINARY_LRC), 1);
    const Backend backend(10, 10, CHKSUM_CRC32);
    const Backend other(arguments(4, 2), EC_BACKEND_LIBERASURECODE_RS_VAND);
    EXPECT_EQ(liberasurecode_backend_instance_get_by_desc(backend.desc()), nullptr);
    EXPECT_EQ(other.encode({1}).size(), 6U);
    for (const Stripe& stripe : {stored, backend.encode(object)}) {
      EXPECT_EQ(backend.decode(pick(stripe, backend.all_but({0, 1, 2, 3, 4})), true).bytes, object);
      const Bytes rebuilt = backend.reconstruct(pick(stripe, backend.needed({2})), 2).bytes;
      EXPECT_TRUE(std::equal(stripe[2].begin() + kPayload, stripe[2].end(),
                             rebuilt.begin() + kPayload, rebuilt.end()));
    }
    EXPECT_EQ(is_invalid_fragment(backend.desc(), pointer(backend.encode(object)[0])), 0);
  }
}

std::string syslog_of_creating(const ec_args& args) {
  const int mask = setlogmask(LOG_UPTO(LOG_WARNING));
  openlog("test", LOG_PERROR, LOG_USER);
  ::testing::internal::CaptureStderr();
  const Backend backend(args);
  openlog("test", 0, LOG_USER);
  setlogmask(mask);
  return ::testing::internal::GetCapturedStderr();
}

TEST(Choosing, LessThanHdIsLogged) {
  EXPECT_THAT(syslog_of_creating(arguments(10, 6, CHKSUM_NONE, 6)),
              HasSubstr("[16,10,4;3], and survives any 3 losses, not 5"));
  EXPECT_EQ(syslog_of_creating(arguments(10, 6, CHKSUM_NONE, 4)), "");
  EXPECT_EQ(syslog_of_creating(arguments(2, 4, CHKSUM_NONE, 4)), "");
}

// Every fragment, status and result that some calls give.
std::pair<Stripe, Indexes> transcript(int id, const FrontEnd& calls) {
  const Backend backend(arguments(10, 5, CHKSUM_CRC32, 4), id, calls);
  const Bytes object = random_bytes(50001);
  const Stripe stripe = backend.encode(object);
  EXPECT_TRUE(backend.decode(pick(stripe, backend.all_but({0, 1, 12}))).bytes == object);
  std::pair<Stripe, Indexes> seen(stripe,
                                  {is_invalid_fragment(backend.desc(), pointer(stripe[0]))});
  for (const Indexes& lost : {Indexes{0, 1, 12}, Indexes{0, 1, 2, 3, 4, 5}}) {
    const Stripe left = pick(stripe, backend.all_but(lost));
    for (const Result& result : {backend.decode(left, true), backend.reconstruct(left, 1)}) {
      seen.first.push_back(result.bytes);
      seen.second.push_back(result.status);
    }
  }
  return seen;
}

TEST(OtherBackends, AnswerAsTheHostAloneDoes) {
  const Backend ours(10, 10);
  for (int id : {EC_BACKEND_JERASURE_RS_VAND, EC_BACKEND_JERASURE_RS_CAUCHY, EC_BACKEND_FLAT_XOR_HD,
                 EC_BACKEND_LIBERASURECODE_RS_VAND, EC_BACKEND_ISA_L_RS_CAUCHY}) {
    EXPECT_TRUE(transcript(id, FrontEnd()) == transcript(id, stock_front_end())) << id;
  }
}

TEST(OtherBackends, UnknownIdsStayUnknown) {
  ec_args args = arguments(10, 10);
  for (int id : {100, 176, 178, 177 + 256}) EXPECT_EQ(create(id, &args), -EBACKENDNOTSUPP);
}

}  // namespace
}  // namespace blrc::testing
