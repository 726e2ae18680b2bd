#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/mman.h>

#include <climits>
#include <functional>

#include "backend.h"

namespace blrc::testing {
namespace {

using ::testing::HasSubstr;

class BadInput : public ::testing::Test {
 protected:
  // Every call that is given the first fragment must refuse it, and name `cause`.
  void expect_bad_header(const Stripe& fragments, const char* cause) {
    for (bool force : {false, true}) {
      EXPECT_EQ(backend.decode(fragments, force).status, -EBADHEADER) << cause;
      EXPECT_THAT(blrc_last_error(), HasSubstr(cause));
    }
    EXPECT_EQ(backend.reconstruct(fragments, 1).status, -EBADHEADER) << cause;
    EXPECT_THAT(blrc_last_error(), HasSubstr(cause));
  }

  // The same for a header that is changed, under a CRC that is right: in one fragment, and in all.
  void expect_bad_field(const std::function<void(fragment_metadata_t&)>& change,
                        const char* cause) {
    Stripe fragments = stripe;
    for (Bytes& fragment : fragments) {
      change(header(fragment).meta);
      reseal(fragment);
      if (&fragment == &fragments.front() || &fragment == &fragments.back()) {
        expect_bad_header(fragments, cause);
      }
    }
    EXPECT_EQ(is_invalid_fragment(desc, pointer(fragments[0])), 1);
    EXPECT_EQ(liberasurecode_verify_stripe_metadata(desc, pointers(fragments).data(), 20),
              -EBADHEADER);
  }

  Stripe with_first(const Bytes& stranger) const {
    Stripe fragments = stripe;
    fragments[0] = stranger;
    // Long enough for whichever length is passed.
    for (Bytes& fragment : fragments) fragment.resize(std::max(stranger.size(), stripe[0].size()));
    return fragments;
  }

  const Backend backend{10, 10, CHKSUM_CRC32};
  const int desc = backend.desc();
  const Bytes object = random_bytes(6400);
  const Stripe stripe = backend.encode(object);
  std::vector<char*> given = pointers(stripe);
  const uint64_t length = stripe[0].size();

  char** data = nullptr;
  char** parity = nullptr;
  char* out = nullptr;
  uint64_t size = 0;
  std::vector<char> buffer = std::vector<char>(length);
  int list[21] = {0, -1};
  int none[1] = {-1};
};

TEST_F(BadInput, IndexInAHeader) {
  for (uint32_t index : {20U, 21U, 255U, 256U, 0x7fffffffU, 0xffffffffU}) {
    expect_bad_field([&](auto& meta) { meta.idx = index; }, "is outside [20,10,6;3]");
  }
}

TEST_F(BadInput, IndexInAnArgument) {
  for (int index : {INT_MIN, -2, 20, 32, 256, INT_MAX}) {
    EXPECT_EQ(backend.reconstruct(stripe, index).status, -EINVALIDPARAMS);
    EXPECT_EQ(backend.needed({index}), Indexes{-EINVALIDPARAMS});
    EXPECT_EQ(backend.needed({0}, {index}), Indexes{-EINVALIDPARAMS});
    EXPECT_EQ(blrc_get_group(desc, index), -EINVALIDPARAMS);
    EXPECT_EQ(blrc_can_decode(desc, &index, 1), -EINVALIDPARAMS);
  }
  EXPECT_EQ(backend.reconstruct(stripe, -1).status, -EINVALIDPARAMS);
}

TEST_F(BadInput, PayloadSize) {
  for (uint32_t bad : {0U, 576U, 639U, 0x7fffffffU, 0x80000000U, 0xffffffffU}) {
    expect_bad_field([&](auto& meta) { meta.size = bad; }, "contradict");
  }
}

TEST_F(BadInput, APayloadSizeThatTheOthersDoNotShare) {
  Bytes longer = stripe[0];
  longer.resize(length + 64);
  header(longer).meta.size += 64;
  reseal(longer);
  expect_bad_header(with_first(longer), "different objects");
}

TEST_F(BadInput, ObjectSize) {
  for (uint64_t bad : {6401ULL, 1ULL << 31, (1ULL << 32) + 6400, ~0ULL}) {
    expect_bad_field([&](auto& meta) { meta.orig_data_size = bad; }, "contradict");
  }
}

TEST_F(BadInput, BackendMetadataSize) {
  expect_bad_field([](auto& meta) { meta.frag_backend_metadata_size = 16; }, "contradict");
}

TEST_F(BadInput, MetadataOfAHeaderWithAWildSize) {
  Bytes fragment = stripe[0];
  header(fragment).meta.size = 0x7fffffc0;
  reseal(fragment);
  fragment_metadata_t metadata;
  EXPECT_EQ(liberasurecode_get_fragment_metadata(pointer(fragment), &metadata), -EBADHEADER);
}

TEST_F(BadInput, ALaterFormat) {
  expect_bad_field([](auto& meta) { meta.backend_version += 1; }, "a later blrc");
}

TEST_F(BadInput, TruncatedFragments) {
  for (size_t cut : {length - 1, length - 64, kPayload, kPayload - 1, size_t{1}}) {
    Stripe fragments;
    for (const Bytes& whole : stripe) fragments.emplace_back(whole.begin(), whole.begin() + cut);
    expect_bad_header(fragments, cut < kPayload ? "shorter than a header" : "truncated");
  }
}

TEST_F(BadInput, AnotherObjectOfTheSameSize) {
  const Stripe mixed = with_first(backend.encode(random_bytes(object.size(), 2))[0]);
  expect_bad_header(mixed, "different objects");
  EXPECT_EQ(liberasurecode_verify_stripe_metadata(desc, pointers(mixed).data(), 20), -EBADHEADER);
}

TEST_F(BadInput, AnotherObjectWithTheSamePayloadSize) {
  const Backend plain(10, 10);
  Stripe mixed = plain.encode(object);
  mixed[0] = plain.encode(random_bytes(object.size() - 1))[0];
  expect_bad_header(mixed, "different objects");
}

TEST_F(BadInput, AFragmentWithoutAChecksumAmongCheckedOnes) {
  expect_bad_header(with_first(Backend(10, 10).encode(object)[0]), "different objects");
}

TEST_F(BadInput, AnotherCodeWithTheSameKAndM) {
  const Stripe other = Backend(arguments(10, 10, CHKSUM_CRC32, 6, 4)).encode(object);
  expect_bad_header(other, "is from [20,10,6;4]");
  expect_bad_header(with_first(other[0]), "is from [20,10,6;4]");
  EXPECT_EQ(is_invalid_fragment(desc, pointer(other[0])), 1);
  EXPECT_EQ(liberasurecode_verify_stripe_metadata(desc, pointers(other).data(), 20), -EBADHEADER);
}

TEST_F(BadInput, AnotherBackend) {
  const Backend other(arguments(10, 10, CHKSUM_CRC32), EC_BACKEND_LIBERASURECODE_RS_VAND);
  expect_bad_header(with_first(other.encode(object)[0]), "from backend 6");
}

TEST_F(BadInput, NoFragmentAtAll) {
  expect_bad_header(Stripe(20, random_bytes(length)), "no fragment");
  expect_bad_header(Stripe(20, Bytes(length)), "no fragment");
}

TEST_F(BadInput, AHeaderThatClaimsToPredateItsCrc) {
  Stripe fragments = stripe;
  header(fragments[0]).libec_version = 0x010100;
  header(fragments[0]).meta.idx = 1;
  EXPECT_TRUE(backend.decode(fragments).bytes == backend.decode(stripe).bytes);
  fragments.resize(backend.k());
  EXPECT_EQ(backend.decode(fragments).status, -EBADHEADER);
}

TEST_F(BadInput, AFragmentFromANewerHostIsInvalidButStillDecodes) {
  Stripe fragments = stripe;
  for (Bytes& fragment : fragments) header(fragment).libec_version += 1;
  EXPECT_EQ(is_invalid_fragment(desc, pointer(fragments[0])), 1);
  EXPECT_EQ(backend.decode(fragments, true).bytes, object);
  EXPECT_EQ(backend.reconstruct(pick(fragments, backend.mates(0)), 0).bytes, stripe[0]);
}

TEST_F(BadInput, NullPointersInEncode) {
  EXPECT_EQ(liberasurecode_encode(desc, nullptr, 1, &data, &parity, &size), -EINVALIDPARAMS);
  EXPECT_EQ(liberasurecode_encode(desc, "x", 1, nullptr, &parity, &size), -EINVALIDPARAMS);
  EXPECT_EQ(liberasurecode_encode(desc, "x", 1, &data, nullptr, &size), -EINVALIDPARAMS);
  EXPECT_EQ(liberasurecode_encode(desc, "x", 1, &data, &parity, nullptr), -EINVALIDPARAMS);
  EXPECT_EQ(liberasurecode_encode_cleanup(desc, nullptr, nullptr), 0);
}

TEST_F(BadInput, NullPointersInDecodeAndRepair) {
  char** const all = given.data();
  EXPECT_EQ(liberasurecode_decode(desc, nullptr, 20, length, 0, &out, &size), -EINVALIDPARAMS);
  EXPECT_EQ(liberasurecode_decode(desc, all, 20, length, 0, nullptr, &size), -EINVALIDPARAMS);
  EXPECT_EQ(liberasurecode_decode(desc, all, 20, length, 0, &out, nullptr), -EINVALIDPARAMS);
  EXPECT_EQ(liberasurecode_reconstruct_fragment(desc, nullptr, 20, length, 0, buffer.data()),
            -EINVALIDPARAMS);
  EXPECT_EQ(liberasurecode_reconstruct_fragment(desc, all, 20, length, 0, nullptr),
            -EINVALIDPARAMS);
  given[19] = nullptr;
  EXPECT_EQ(liberasurecode_decode(desc, all, 20, length, 0, &out, &size), -EINVALIDPARAMS);
  EXPECT_EQ(liberasurecode_reconstruct_fragment(desc, all, 20, length, 0, buffer.data()),
            -EINVALIDPARAMS);
  EXPECT_EQ(liberasurecode_verify_stripe_metadata(desc, all, 20), -EINVALIDPARAMS);
}

TEST_F(BadInput, NullPointersInTheOtherCalls) {
  fragment_metadata_t metadata;
  EXPECT_EQ(create(177, nullptr), -EINVALIDPARAMS);
  EXPECT_EQ(liberasurecode_fragments_needed(desc, nullptr, none, list), -EINVALIDPARAMS);
  EXPECT_EQ(liberasurecode_fragments_needed(desc, list, nullptr, list), -EINVALIDPARAMS);
  EXPECT_EQ(liberasurecode_fragments_needed(desc, list, none, nullptr), -EINVALIDPARAMS);
  EXPECT_EQ(liberasurecode_get_fragment_metadata(nullptr, &metadata), -EINVALIDPARAMS);
  EXPECT_EQ(liberasurecode_get_fragment_metadata(given[0], nullptr), -EINVALIDPARAMS);
  EXPECT_EQ(liberasurecode_verify_stripe_metadata(desc, nullptr, 1), -EINVALIDPARAMS);
  EXPECT_EQ(is_invalid_fragment(desc, nullptr), 1);
  EXPECT_EQ(blrc_get_code_info(desc, nullptr), -EINVALIDPARAMS);
  EXPECT_EQ(blrc_can_decode(desc, nullptr, 1), -EINVALIDPARAMS);
}

TEST_F(BadInput, NegativeCountsAndLengths) {
  char** const all = given.data();
  EXPECT_EQ(liberasurecode_decode(desc, all, -1, length, 0, &out, &size), -EINVALIDPARAMS);
  EXPECT_EQ(liberasurecode_decode(desc, all, 20, -1, 0, &out, &size), -EINVALIDPARAMS);
  EXPECT_EQ(liberasurecode_reconstruct_fragment(desc, all, -1, length, 0, buffer.data()),
            -EINVALIDPARAMS);
  EXPECT_EQ(liberasurecode_reconstruct_fragment(desc, all, 20, -1, 0, buffer.data()),
            -EINVALIDPARAMS);
  EXPECT_EQ(liberasurecode_verify_stripe_metadata(desc, all, 0), -EINVALIDPARAMS);
  EXPECT_EQ(liberasurecode_get_fragment_size(desc, -1), -EINVALIDPARAMS);
  EXPECT_EQ(blrc_can_decode(desc, list, -1), -EINVALIDPARAMS);
}

TEST_F(BadInput, AFailedCallLeavesNothingToFree) {
  data = parity = given.data();
  out = buffer.data();
  size = 1;
  EXPECT_LT(liberasurecode_encode(desc, nullptr, 1, &data, &parity, &size), 0);
  EXPECT_TRUE(data == nullptr && parity == nullptr && size == 0);
  size = 1;
  EXPECT_LT(liberasurecode_decode(desc, given.data(), 3, length, 0, &out, &size), 0);
  EXPECT_TRUE(out == nullptr && size == 0);
}

TEST_F(BadInput, ADeadDescriptor) {
  const int destroyed = Backend(7, 9).desc();
  blrc_code_info info;
  for (int dead : {destroyed, 0, -1, INT_MAX}) {
    for (int status : {
             liberasurecode_encode(dead, "x", 1, &data, &parity, &size),
             liberasurecode_encode_cleanup(dead, nullptr, nullptr),
             liberasurecode_decode(dead, given.data(), 20, length, 0, &out, &size),
             liberasurecode_decode_cleanup(dead, nullptr),
             liberasurecode_reconstruct_fragment(dead, given.data(), 20, length, 0, buffer.data()),
             liberasurecode_fragments_needed(dead, list, none, list),
             liberasurecode_get_aligned_data_size(dead, 1),
             liberasurecode_get_minimum_encode_size(dead),
             liberasurecode_get_fragment_size(dead, 1),
             liberasurecode_instance_destroy(dead),
             blrc_get_code_info(dead, &info),
             blrc_get_group(dead, 0),
             blrc_can_decode(dead, list, 1),
         }) {
      EXPECT_EQ(status, -EBACKENDNOTAVAIL);
    }
    EXPECT_EQ(liberasurecode_encode(dead, nullptr, 1, nullptr, nullptr, nullptr), -EINVALIDPARAMS);
    EXPECT_EQ(liberasurecode_verify_stripe_metadata(dead, given.data(), 20), -EINVALIDPARAMS);
    EXPECT_EQ(is_invalid_fragment(dead, given[0]), 1);
  }
}

TEST_F(BadInput, AQueryOnAnotherBackendsDescriptor) {
  const Backend other(arguments(4, 2), EC_BACKEND_LIBERASURECODE_RS_VAND);
  EXPECT_EQ(blrc_get_group(other.desc(), 0), -EBACKENDNOTAVAIL);
}

TEST_F(BadInput, AnObjectOverTheLimitIsRefusedUnread) {
  void* const unreadable = mmap(nullptr, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  constexpr uint64_t kLimit = INT_MAX / 640 * 640;
  EXPECT_EQ(liberasurecode_get_aligned_data_size(desc, kLimit), static_cast<int>(kLimit));
  for (uint64_t huge : {kLimit + 1, uint64_t{1} << 31, (uint64_t{1} << 32) + 5, ~uint64_t{0}}) {
    EXPECT_EQ(
        liberasurecode_encode(desc, static_cast<char*>(unreadable), huge, &data, &parity, &size),
        -EINVALIDPARAMS);
    EXPECT_THAT(blrc_last_error(), HasSubstr("limit of " + std::to_string(kLimit)));
    EXPECT_EQ(liberasurecode_get_aligned_data_size(desc, huge), -EINVALIDPARAMS);
  }
  EXPECT_EQ(liberasurecode_get_fragment_size(desc, INT_MAX), -EINVALIDPARAMS);
  munmap(unreadable, 1);
}

TEST(BadArguments, AShapeThatNoCodeHas) {
  for (ec_args args : {arguments(0, 0), arguments(10, 10, CHKSUM_NONE, 9),
                       arguments(10, 10, CHKSUM_NONE, -6), arguments(10, 10, CHKSUM_NONE, 6, -1),
                       arguments(10, 10, CHKSUM_NONE, INT_MAX, INT_MAX), arguments(10, 2)}) {
    EXPECT_EQ(create(177, &args), -EBACKENDINITERR);
  }
  EXPECT_THAT(blrc_last_error(), HasSubstr("[13,10,3;"));
}

TEST(BadArguments, NumbersOutOfRange) {
  for (ec_args args :
       {arguments(-1, 9), arguments(7, -1), arguments(INT_MAX, INT_MAX), arguments(200, 57)}) {
    EXPECT_EQ(create(177, &args), -EINVALIDPARAMS);
  }
}

}  // namespace
}  // namespace blrc::testing
