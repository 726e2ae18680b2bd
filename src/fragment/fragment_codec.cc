#include "fragment/fragment_codec.h"

#include <algorithm>
#include <cstring>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "fragment/crc.h"
#include "fragment/hash.h"
#include "kernel/crc.h"
#include "payload/check.h"

namespace blrc {
namespace {

bool overlaps_any(const Fragments& fragments, const uint8_t* buffer) {
  const auto address = [](const uint8_t* pointer) { return reinterpret_cast<uintptr_t>(pointer); };
  return std::any_of(fragments.pointers.begin(), fragments.pointers.end(), [&](const uint8_t* p) {
    return address(p) - address(buffer) < fragments.size ||
           address(buffer) - address(p) < fragments.size;
  });
}

// `crcs` has those of the payloads, if the header says that they have any.
void write_headers(Header header, const IndexSet& indexes, const uint32_t* crcs,
                   uint8_t* const* fragments) {
  const CrcKind kind = crc_kind_to_write();
  for (int i : indexes) {
    header.index = i;
    header.payload_crc = header.checksum != Checksum::kCrc32 ? 0
                         : kind == CrcKind::kStandard
                             ? crcs[i]
                             : crc_of(kind, fragments[i] + kHeaderSize, header.payload_size);
    write_header(header, kind, fragments[i]);
  }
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

  const uint8_t* in[kMaxFragments];
  uint8_t* out[kMaxFragments];
  uint32_t crcs[kMaxFragments];
  for (int i = 0; i < n; ++i) out[i] = fragments[i] + kHeaderSize;
  for (int i = 0; i < k; ++i) {
    const std::span<const uint8_t> slice = object.subspan(std::min(i * size, object.size()));
    in[i] = slice.data();
    if (slice.size() >= size) continue;
    // It needs padding, so it is coded from its fragment.
    std::fill(std::copy(slice.begin(), slice.end(), out[i]), out[i] + size, 0);
    in[i] = out[i];
  }

  Header header;
  header.payload_size = size;
  header.object_size = object.size();
  header.checksum = checksum_;
  header.label = label;
  header.code_id = code_id(code().shape());
  header.host_version = host_version_;
  const Kernel& encoder = payloads_.copying_encoder();
  if (checksum_ == Checksum::kCrc32) {
    HashInPass hash(k, size);
    run_with_crcs(encoder, in, out, size, kCrc32, crcs, hash.hashes());
    header.stripe_tag = stripe_tag({crcs, static_cast<size_t>(k)});
    header.hash = hash.finish(in);
  } else {
    encoder.run(in, out, 0, size);
  }

  write_headers(header, code().all(), crcs, fragments);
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
  // The caller may have no other copy of a source, and we may yet fail or need it again.
  std::vector<uint8_t> aside(overlaps_any(fragments, out) ? fragments.size : 0);
  uint8_t* outputs[kMaxFragments];
  outputs[index] = aside.empty() ? out : aside.data();
  const size_t size = reconstruct(fragments, IndexSet{index}, outputs);
  if (!aside.empty()) std::memcpy(out, aside.data(), size);
  return size;
}

size_t FragmentCodec::reconstruct(const Fragments& fragments, const IndexSet& wanted,
                                  uint8_t* const* out) const {
  Stripe stripe(code(), fragments);
  Header header = stripe.header();
  header.checksum_mismatch = 0;
  // As the original had it, within reason: no CRC covers this field.
  header.host_version = std::clamp(header.host_version, kOldestHostVersion, host_version_);
  const size_t size = header.payload_size;
  uint8_t* payloads[kMaxFragments];
  uint32_t crcs[kMaxFragments];
  for (int i : wanted) payloads[i] = out[i] + kHeaderSize;

  for (bool done = false; !done;) {
    const std::shared_ptr<const Kernel> kernel = payloads_.find(stripe.available(), wanted);
    if (!kernel) {
      const int lost = (wanted - code().determined_by(stripe.available())).first();
      stripe.fail_to_make("fragment " + std::to_string(lost));
    }
    if (!stripe.has_crcs()) {
      kernel->run(stripe.payloads(), payloads, 0, size);
      break;
    }
    // A header left in a reused buffer must not vouch for the payload of an attempt that fails.
    for (int i : wanted) std::memset(out[i], 0, kHeaderSize);
    done = run_checked(*kernel, stripe.payloads(), payloads, size, kCrc32, stripe.crcs(), crcs) ||
           !stripe.drop_damaged(kernel->plan().reads);
  }
  write_headers(header, wanted, crcs, out);
  return kHeaderSize + size;
}

}  // namespace blrc
