// Damage, legacy CRCs and foreign byte order.

#include <gtest/gtest.h>
#include <zlib.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>

#include "backend.h"

// The host's legacy CRC.
extern "C" int liberasurecode_crc32_alt(int crc, const void* bytes, size_t size);

namespace blrc::testing {
namespace {

class Checksums : public ::testing::Test {
 protected:
  void TearDown() override { unsetenv(kLegacy); }

  Stripe damaged(const Indexes& indexes) const {
    Stripe fragments = stripe;
    for (int i : indexes) fragments[i][kPayload + 100 + i] ^= 0x10;
    return fragments;
  }

  Stripe legacy_stripe() const {
    setenv(kLegacy, "1", 1);
    Stripe fragments = backend.encode(object);
    unsetenv(kLegacy);
    return fragments;
  }

  static fragment_metadata_t metadata(const Bytes& fragment) {
    fragment_metadata_t found{};
    EXPECT_EQ(liberasurecode_get_fragment_metadata(pointer(fragment), &found), 0);
    return found;
  }

  static constexpr const char* kLegacy = "LIBERASURECODE_WRITE_LEGACY_CRC";
  const Backend backend{10, 10, CHKSUM_CRC32};
  const Bytes object = random_bytes(400001);
  const Stripe stripe = backend.encode(object);
  const Indexes group = backend.mates(0);
};

TEST_F(Checksums, AreZlibsOfEveryPayloadAndHeader) {
  for (Bytes fragment : stripe) {
    const fragment_header_t found = header(fragment);
    EXPECT_EQ(+found.meta.chksum[0], crc32(0, &fragment[kPayload], fragment.size() - kPayload));
    EXPECT_EQ(+found.metadata_chksum, crc32(0, fragment.data(), sizeof found.meta));
    EXPECT_EQ(is_invalid_fragment(backend.desc(), pointer(fragment)), 0);
  }
}

TEST_F(Checksums, MetadataDescribesTheFragment) {
  const fragment_metadata_t found = metadata(stripe[13]);
  EXPECT_EQ(+found.idx, 13U);
  EXPECT_EQ(+found.size, stripe[13].size() - kPayload);
  EXPECT_EQ(+found.orig_data_size, object.size());
  EXPECT_EQ(+found.backend_id, 177);
  EXPECT_EQ(+found.chksum_mismatch, 0);
}

TEST_F(Checksums, TheMetadataCallsReportADamagedPayload) {
  const Stripe fragments = damaged({4});
  EXPECT_EQ(is_invalid_fragment(backend.desc(), pointer(fragments[4])), 1);
  fragment_metadata_t found[] = {metadata(fragments[3]), metadata(fragments[4])};
  char* entries[] = {reinterpret_cast<char*>(&found[0]), reinterpret_cast<char*>(&found[1])};
  EXPECT_EQ(liberasurecode_verify_stripe_metadata(backend.desc(), entries, 1), 0);
  EXPECT_EQ(liberasurecode_verify_stripe_metadata(backend.desc(), entries, 2), -EBADCHKSUM);
}

TEST_F(Checksums, RepairRefusesADamagedSourceThatItCannotReplace) {
  for (int source : group) {
    EXPECT_EQ(backend.reconstruct(pick(damaged({source}), group), 0).status, -EBADCHKSUM);
  }
}

TEST_F(Checksums, AFailedRepairLeavesNoValidFragmentInItsBuffer) {
  Stripe out = {stripe[0]};
  const Stripe sources = pick(damaged({group[0]}), group);
  EXPECT_EQ(liberasurecode_reconstruct_fragment(backend.desc(), pointers(sources).data(), 3,
                                                out[0].size(), 0, pointer(out[0])),
            -EBADCHKSUM);
  EXPECT_NE(+header(out[0]).magic, static_cast<uint32_t>(LIBERASURECODE_FRAG_HEADER_MAGIC));
}

TEST_F(Checksums, RepairRoutesAroundDamagedSources) {
  const Stripe fragments = pick(damaged({group[0], group[1], 18, 19}), backend.all_but({0}));
  EXPECT_EQ(backend.reconstruct(fragments, 0).bytes, stripe[0]);
}

TEST_F(Checksums, RepairReplacesADamagedCopyOfTheWantedFragment) {
  EXPECT_EQ(backend.reconstruct(damaged({0}), 0).bytes, stripe[0]);
}

TEST_F(Checksums, ASoundDuplicateStandsInForADamagedOne) {
  Stripe fragments = pick(damaged({group[0]}), group);
  fragments.push_back(stripe[group[0]]);
  EXPECT_EQ(backend.reconstruct(fragments, 0).bytes, stripe[0]);
}

TEST_F(Checksums, RepairChecksWhateverTheInstanceWrites) {
  const Backend plain(10, 10);
  EXPECT_EQ(plain.reconstruct(pick(stripe, group), 0).bytes, stripe[0]);
  EXPECT_EQ(plain.reconstruct(pick(damaged({group[2]}), group), 0).status, -EBADCHKSUM);
}

TEST_F(Checksums, RepairDoesNotSealWhatItCouldNotCheck) {
  const Stripe unchecked = Backend(10, 10).encode(object);
  EXPECT_EQ(backend.reconstruct(pick(unchecked, group), 0).bytes, unchecked[0]);
}

TEST_F(Checksums, DecodeRoutesAroundDamage) {
  EXPECT_TRUE(backend.decode(damaged({0, 3, 9, 10, 15})).bytes == object);
}

TEST_F(Checksums, DecodeRefusesTooMuchDamage) {
  EXPECT_EQ(backend.decode(damaged({0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10})).status, -EBADCHKSUM);
}

TEST_F(Checksums, NoFlippedHeaderBitGivesWrongBytes) {
  const Bytes small = random_bytes(700);
  const Stripe sound = backend.encode(small);
  for (size_t bit = 0; bit < 8 * kPayload; ++bit) {
    Stripe fragments = pick(sound, backend.all_but({0}));
    fragments[0][bit / 8] ^= 1 << bit % 8;
    ASSERT_EQ(backend.decode(fragments).bytes, small) << bit;
    Result rebuilt = backend.reconstruct(fragments, 0);
    ASSERT_EQ(rebuilt.status, 0) << bit;
    // No CRC covers the writer's version, so a flip may make it another that is supported.
    const uint32_t version = header(rebuilt.bytes).libec_version;
    ASSERT_TRUE(version >= 0x010602 && version <= liberasurecode_get_version()) << bit;
    header(rebuilt.bytes).libec_version = liberasurecode_get_version();
    ASSERT_EQ(rebuilt.bytes, sound[0]) << bit;
  }
}

TEST_F(Checksums, LegacyOnesAreWrittenWhenAskedFor) {
  for (Bytes fragment : legacy_stripe()) {
    const fragment_header_t found = header(fragment);
    EXPECT_EQ(static_cast<int>(found.meta.chksum[0]),
              liberasurecode_crc32_alt(0, &fragment[kPayload], fragment.size() - kPayload));
    EXPECT_EQ(static_cast<int>(found.metadata_chksum),
              liberasurecode_crc32_alt(0, fragment.data(), sizeof found.meta));
  }
  for (const char* off : {"", "0"}) {
    setenv(kLegacy, off, 1);
    EXPECT_TRUE(backend.encode(object) == stripe);
  }
}

TEST_F(Checksums, LegacyOnesAreReadAloneOrAmongStandardOnes) {
  const Stripe legacy = legacy_stripe();
  Stripe mixed = stripe;
  mixed[group[0]] = legacy[group[0]];
  for (const Stripe& fragments : {legacy, mixed}) {
    EXPECT_TRUE(backend.decode(pick(fragments, backend.all_but({0})), true).bytes == object);
    EXPECT_EQ(backend.reconstruct(pick(fragments, group), 0).bytes, stripe[0]);
  }
  EXPECT_EQ(+metadata(legacy[0]).chksum_mismatch, 0);
  setenv(kLegacy, "1", 1);
  EXPECT_EQ(backend.reconstruct(pick(legacy, group), 0).bytes, legacy[0]);
}

TEST_F(Checksums, DamageIsFoundUnderLegacyOnes) {
  Stripe legacy = legacy_stripe();
  legacy[group[1]].back() ^= 1;
  EXPECT_EQ(backend.reconstruct(pick(legacy, group), 0).status, -EBADCHKSUM);
}

// As a host of the other byte order would have written it.
Bytes byte_swapped(Bytes fragment) {
  const auto swap = [&](size_t at, size_t size) {
    std::reverse(&fragment[at], &fragment[at + size]);
  };
  for (size_t at : {0, 4, 8, 21, 25, 29, 33, 37, 41, 45, 49, 55, 59, 63}) swap(at, 4);
  swap(12, 8);
  reseal(fragment);
  swap(67, 4);
  return fragment;
}

TEST_F(Checksums, HeadersOfTheOtherByteOrderAreRead) {
  Stripe foreign = stripe;
  for (size_t i = 1; i < foreign.size(); i += 2) foreign[i] = byte_swapped(stripe[i]);
  EXPECT_TRUE(backend.decode(pick(foreign, backend.all_but({0, 1})), true).bytes == object);
  EXPECT_EQ(backend.reconstruct({foreign[1]}, 1).bytes, stripe[1]);
  EXPECT_EQ(is_invalid_fragment(backend.desc(), pointer(foreign[1])), 0);
  EXPECT_EQ(liberasurecode_verify_stripe_metadata(backend.desc(), pointers(foreign).data(), 20), 0);
  const fragment_metadata_t found = metadata(foreign[1]);
  EXPECT_EQ(std::memcmp(&found, stripe[1].data(), sizeof found), 0);
  foreign[1].back() ^= 1;
  EXPECT_EQ(+metadata(foreign[1]).chksum_mismatch, 1);
}

}  // namespace
}  // namespace blrc::testing
