#include "fragment/fragment_codec.h"

#include <algorithm>
#include <cstring>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "fragment/crc.h"
#include "fragment/hash.h"
#include "fragment/runs.h"
#include "payload/check.h"

namespace blrc {
namespace {

// A padded slice up to this size is copied whole, which costs less than a second run of the kernel.
constexpr size_t kSmallSlice = size_t{48} << 10;

bool overlaps_any(const Fragments& fragments, const uint8_t* buffer) {
  const auto address = [](const uint8_t* pointer) { return reinterpret_cast<uintptr_t>(pointer); };
  return std::any_of(fragments.pointers.begin(), fragments.pointers.end(), [&](const uint8_t* p) {
    return address(p) - address(buffer) < fragments.size ||
           address(buffer) - address(p) < fragments.size;
  });
}

// The CRC of an XOR of whole payloads verifies them all. A rebuilt fragment is one such XOR, or is
// made of four.
bool vouch_for_sources(const Plan& plan, const uint32_t* crcs, const Stripe& stripe) {
  CrcOfSum expected(stripe.header().payload_size);
  if (plan.is_plain()) return crcs[plan.writes.first()] == expected(plan.reads, stripe.crcs());
  for (int bit = 0; bit < kFoldedRows; ++bit) {
    if (crcs[kFirstPart + bit] != expected(plan.sums[0].parts[bit], stripe.crcs())) return false;
  }
  return loops_take_crcs();
}

}  // namespace

FragmentCodec::FragmentCodec(Code code, Checksum checksum, uint32_t host_version)
    : payloads_(std::move(code)), checksum_(checksum), host_version_(host_version) {}

size_t FragmentCodec::fragment_size(uint64_t object_size) const {
  return kHeaderSize + payload_size(code(), object_size);
}

void FragmentCodec::encode(std::span<const uint8_t> object, uint8_t* const* fragments,
                           const Label& label) const {
  const int k = code().k();
  const int n = code().n();
  const size_t size = payload_size(code(), object.size());
  const bool checksummed = checksum_ == Checksum::kCrc32;

  const uint8_t* in[kMaxFragments];
  uint8_t* out[kMaxFragments];
  uint32_t crcs[kMaxFragments];
  for (int i = 0; i < n; ++i) out[i] = fragments[i] + kHeaderSize;
  for (int i = 0; i < k; ++i) in[i] = object.data() + std::min(i * size, object.size());
  if (checksummed) std::fill_n(crcs, k, 0);

  const auto run = [&](size_t begin, size_t end) {
    const Kernel& encoder = payloads_.copying_encoder();
    const Stores stores = stores_for(n * size);
    if (!checksummed) return encoder.run(in, out, begin, end, stores);
    run_with_crcs(encoder, in, out, begin, end, stores, Crcs::kOfReads, crcs);
  };

  // Up to `whole`, every slice lies within the object. Past it, those that need padding are copied
  // to their fragments first, and coded from there.
  const size_t last_slice = object.size() - std::min((k - 1) * size, object.size());
  const size_t whole = size <= kSmallSlice ? 0 : last_slice - last_slice % code().block_size();
  run(0, whole);
  if (whole != size) {
    for (int i = k - 1; i >= 0 && (i + 1) * size > object.size(); --i) {
      const size_t present = object.size() - std::min(i * size, object.size());
      std::memcpy(out[i] + whole, in[i] + whole, present - whole);
      std::memset(out[i] + present, 0, size - present);
      in[i] = out[i];
    }
    run(whole, size);
  }

  Header header;
  header.payload_size = size;
  header.object_size = object.size();
  header.checksum = checksum_;
  header.label = label;
  header.code_id = code_id(code().shape());
  header.host_version = host_version_;
  if (checksummed) {
    header.stripe_tag = stripe_tag({crcs, static_cast<size_t>(k)});
    header.hash = stripe_hash({in, static_cast<size_t>(k)}, size);
    complete_crcs(code(), payloads_.parity_encoder().plan(), out, size, crcs);
  }

  const CrcKind kind = crc_kind_to_write();
  for (int i = 0; i < n; ++i) {
    header.index = i;
    if (checksummed) {
      header.payload_crc = kind == CrcKind::kStandard ? crcs[i] : crc_of(kind, out[i], size);
    }
    write_header(header, kind, fragments[i]);
  }
}

size_t FragmentCodec::decode(const Fragments& fragments, bool check_spares,
                             const Allocate& allocate) const {
  Stripe stripe(code(), fragments);
  const Header& header = stripe.header();
  if (!payloads_.find(stripe.available(), code().data())) stripe.fail_to_make("the object");
  uint8_t* const object = allocate(code().k() * size_t{header.payload_size});
  if (!stripe.has_crcs() && !check_spares) {
    Attempts(payloads_, header, object).pass({stripe.available(), stripe.payloads()});
  } else if (Leads none; decode_segment(stripe, object, none) == Finding::kNothing) {
    throw Error(Fault::kBadChecksum,
                "fragments " + to_string(stripe.available()) +
                    " contradict each other or their headers, and are too few to show which "
                    "are wrong");
  }
  return header.object_size;
}

Finding FragmentCodec::decode_segment(Stripe& stripe, uint8_t* object, Leads& leads) const {
  const IndexSet& all = stripe.available();
  Attempts attempts(payloads_, stripe.header(), object);
  const auto spares_agree = [&] {
    return !stripe.has_duplicates() &&
           is_consistent(payloads_, all, stripe.payloads(), stripe.header().payload_size);
  };
  const bool is_sound = attempts.pass({all, stripe.payloads()}, stripe.crcs()) &&
                        (stripe.is_mostly_hashed() || spares_agree());
  const Finding finding = is_sound ? Finding::kSound : correct(stripe, attempts, leads);
  if (finding != Finding::kNothing) leads.failed_searches = 0;
  return finding;
}

size_t FragmentCodec::reconstruct(const Fragments& fragments, int index, uint8_t* out) const {
  check_index(code().shape(), index);
  Stripe stripe(code(), fragments);
  if (!overlaps_any(fragments, out)) return rebuild(stripe, index, out);

  // The caller may have no other copy of that source, and we may yet fail or need it again.
  std::vector<uint8_t> aside(fragments.size);
  const size_t size = rebuild(stripe, index, aside.data());
  std::memcpy(out, aside.data(), size);
  return size;
}

size_t FragmentCodec::rebuild(Stripe& stripe, int index, uint8_t* fragment) const {
  Header header = stripe.header();
  header.index = index;
  header.payload_crc = 0;
  header.checksum_mismatch = 0;
  // As the original had it, within reason: no CRC covers this field.
  header.host_version = std::clamp(header.host_version, kOldestHostVersion, host_version_);
  const size_t size = header.payload_size;
  uint8_t* out[kMaxFragments];
  out[index] = fragment + kHeaderSize;

  for (bool done = false; !done;) {
    const std::shared_ptr<const Kernel> kernel = payloads_.find(stripe.available(), {index});
    if (!kernel) stripe.fail_to_make("fragment " + std::to_string(index));
    if (!stripe.has_crcs()) {
      kernel->run(stripe.payloads(), out, 0, size, stores_for(size));
      break;
    }
    // A header left in a reused buffer must not vouch for the payload of an attempt that fails.
    std::memset(fragment, 0, kHeaderSize);
    uint32_t crcs[kMaxFragments];
    crcs[index] = 0;
    std::fill_n(crcs + kFirstPart, kFoldedRows, 0);
    run_with_crcs(*kernel, stripe.payloads(), out, 0, size, Stores::kCached, Crcs::kOfOutput, crcs);
    header.payload_crc = crcs[index];
    done = vouch_for_sources(kernel->plan(), crcs, stripe) ||
           !stripe.drop_damaged(kernel->plan().reads);
  }

  const CrcKind kind = crc_kind_to_write();
  if (stripe.has_crcs() && kind != CrcKind::kStandard) {
    header.payload_crc = crc_of(kind, out[index], size);
  }
  write_header(header, kind, fragment);
  return kHeaderSize + size;
}

}  // namespace blrc
