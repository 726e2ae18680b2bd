// Damages real fragments as the input says, and passes them to every call that parses one.
#include <fuzzer/FuzzedDataProvider.h>

#include <algorithm>
#include <cstdlib>

#include "backend.h"

namespace blrc::testing {
namespace {

struct Stored {
  Stored(int k, int m, ec_checksum_type_t checksum, size_t size, int d = 0)
      : backend(arguments(k, m, checksum, d)),
        checksummed(checksum == CHKSUM_CRC32),
        object(random_bytes(size)),
        stripe(backend.encode(object)) {}

  Backend backend;
  bool checksummed;
  Bytes object;
  Stripe stripe;
};

bool same_payload(const Bytes& original, const Bytes& rebuilt) {
  return rebuilt.size() >= original.size() &&
         std::equal(original.begin() + kPayload, original.end(), rebuilt.begin() + kPayload);
}

// These calls take no length, so they may only be given a fragment that is as long as it claims.
void inspect(const Backend& backend, const Stripe& fragments) {
  if (fragments.empty() || fragments[0].size() < kPayload) return;
  liberasurecode_verify_stripe_metadata(backend.desc(), pointers(fragments).data(),
                                        fragments.size());
  for (Bytes fragment : fragments) {
    const fragment_header_t& claim = header(fragment);
    if (claim.meta.backend_id != 177 || claim.magic != LIBERASURECODE_FRAG_HEADER_MAGIC ||
        claim.meta.size > fragment.size() - kPayload) {
      continue;
    }
    fragment_metadata_t metadata;
    liberasurecode_get_fragment_metadata(pointer(fragment), &metadata);
    is_invalid_fragment(backend.desc(), pointer(fragment));
  }
}

void fuzz(FuzzedDataProvider input) {
  static const Stored samples[] = {{4, 8, CHKSUM_CRC32, 700},    {4, 8, CHKSUM_CRC32, 0},
                                   {4, 8, CHKSUM_NONE, 700},     {7, 9, CHKSUM_CRC32, 1200},
                                   {18, 14, CHKSUM_CRC32, 3456}, {3, 3, CHKSUM_CRC32, 900},
                                   {6, 6, CHKSUM_NONE, 700, 5},  {15, 6, CHKSUM_CRC32, 3000, 5}};
  const auto any_sample = [&]() -> const Stored& {
    return samples[input.ConsumeIntegralInRange<size_t>(0, std::size(samples) - 1)];
  };
  const Stored& stored = any_sample();
  const int wanted = input.ConsumeIntegralInRange(-1, stored.backend.n());
  const size_t length =
      input.ConsumeBool() ? input.ConsumeIntegralInRange<size_t>(1, 400) : stored.stripe[0].size();

  // Wrong bytes can be ruled out only while no CRC is forged, and no other object is passed off.
  bool honest = stored.checksummed;
  Stripe fragments;
  while (input.remaining_bytes() > 0 && fragments.size() < 80) {
    const auto choice = input.ConsumeIntegral<uint8_t>();
    const Stored& from = choice % 32 == 31 ? any_sample() : stored;
    Bytes fragment = from.stripe[input.ConsumeIntegralInRange(0, from.backend.n() - 1)];
    // CRC-32 is sure to find a burst of up to four bytes.
    if (choice & 0x80) {
      const auto at = input.ConsumeIntegralInRange<size_t>(0, fragment.size() - 4);
      for (size_t i = at; i < at + 4; ++i) fragment[i] ^= input.ConsumeIntegral<uint8_t>();
    }
    if (choice & 0x40) reseal(fragment);
    honest = honest && &from == &stored && (choice & 0xc0) != 0xc0;
    fragment.resize(length);
    fragments.emplace_back(fragment.begin(), fragment.end());  // with no room to overrun into
  }

  stored.backend.decode(fragments, false);
  const Result whole = stored.backend.decode(fragments, true);
  const Result one = stored.backend.reconstruct(fragments, wanted);
  if (honest && whole.status == 0 && whole.bytes != stored.object) std::abort();
  if (honest && one.status == 0 && !same_payload(stored.stripe.at(wanted), one.bytes)) std::abort();
  inspect(stored.backend, fragments);
}

}  // namespace
}  // namespace blrc::testing

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
  blrc::testing::fuzz({bytes, size});
  return 0;
}
