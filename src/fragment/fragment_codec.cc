#include "fragment/fragment_codec.h"

#include <algorithm>
#include <cstring>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "fragment/crc.h"

namespace blrc {
namespace {

// Outputs of this many bytes would only push each other out of the caches.
constexpr size_t kStreamingFrom = size_t{16} << 20;
// A padded slice up to this size is copied whole, which costs less than a second run of the kernel.
constexpr size_t kSmallSlice = size_t{48} << 10;

Stores stores_for(size_t bytes_written) {
  return bytes_written >= kStreamingFrom ? Stores::kStreaming : Stores::kCached;
}

// From the CRCs of a plan's reads, those of what it wrote to `out`. Only a payload that is no XOR
// of whole known ones has to be read again.
void complete_crcs(const Code& code, const Plan& plan, const uint8_t* const* out, size_t size,
                   uint32_t* crcs) {
  CrcOfSum crc_of_sum(size);
  if (plan.rows == 1) {
    for (const Plan::Sum& sum : plan.sums) crcs[sum.target] = crc_of_sum(sum.terms, crcs);
    return;
  }
  IndexSet known = plan.reads;
  for (int index : plan.writes - plan.reads) {
    const IndexSet mates = code.group_of(index) - IndexSet{index};
    crcs[index] = known.includes(mates) ? crc_of_sum(mates, crcs) : extend_crc(0, out[index], size);
    known.insert(index);
  }
}

bool overlaps_any(const Fragments& fragments, const uint8_t* buffer) {
  const auto address = [](const uint8_t* pointer) { return reinterpret_cast<uintptr_t>(pointer); };
  return std::any_of(fragments.pointers.begin(), fragments.pointers.end(), [&](const uint8_t* p) {
    return address(p) - address(buffer) < fragments.size ||
           address(buffer) - address(p) < fragments.size;
  });
}

// A stripe's payloads, with corrected copies in place of the wrong ones.
class Corrected {
 public:
  Corrected(const PayloadCodec& codec, const Stripe& stripe, const IndexSet& wrong) {
    const size_t size = stripe.header().payload_size;
    uint8_t* copies[kMaxFragments] = {};
    for (int i : stripe.available()) payloads_[i] = stripe.payloads()[i];
    bytes_.reserve(wrong.size());
    for (int i : wrong) {
      copies[i] = bytes_.emplace_back(payloads_[i], payloads_[i] + size).data();
      payloads_[i] = copies[i];
    }
    check_stripe(codec, stripe.available(), stripe.payloads(), size, copies);
  }

  const uint8_t* const* payloads() const { return payloads_; }

 private:
  std::vector<std::vector<uint8_t>> bytes_;
  const uint8_t* payloads_[kMaxFragments];
};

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
    payloads_.copying_encoder().run(in, out, begin, end, stores_for(n * size),
                                    checksummed ? Crcs::kOfReads : Crcs::kNone, crcs);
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

Outcome FragmentCodec::decode(const Fragments& fragments, bool verify,
                              const std::function<uint8_t*(size_t)>& allocate) const {
  Stripe stripe(code(), fragments, verify);
  const int k = code().k();
  const Header& header = stripe.header();
  const size_t size = header.payload_size;
  const auto find_kernel = [&] {
    std::shared_ptr<const Kernel> kernel = payloads_.find(stripe.available(), code().data());
    if (!kernel) stripe.fail_to_make("the object");
    return kernel;
  };

  std::shared_ptr<const Kernel> kernel = find_kernel();
  uint8_t* const object = allocate(k * size);
  uint8_t* out[kMaxFragments];
  for (int i = 0; i < k; ++i) out[i] = object + i * size;
  uint32_t crcs[kMaxFragments];
  const auto run = [&](const uint8_t* const* in) {
    if (!stripe.verified()) return kernel->run(in, out, 0, size, stores_for(k * size));
    for (int i : kernel->plan().reads) crcs[i] = 0;
    kernel->run(in, out, 0, size, stores_for(k * size), Crcs::kOfReads, crcs);
  };
  const auto outcome = [&](const IndexSet& wrong) {
    return Outcome{header.object_size, kernel->plan().reads, stripe.damaged(), wrong};
  };

  for (run(stripe.payloads()); stripe.verified(); run(stripe.payloads())) {
    IndexSet suspects;  // damaged, or sealed with the legacy CRC
    for (int i : kernel->plan().reads) {
      if (crcs[i] != stripe.crcs()[i]) suspects.insert(i);
    }
    if (!stripe.drop_damaged(suspects)) break;
    kernel = find_kernel();
  }
  if (!verify) return outcome({});

  // Some clients of the op table leave the tag at 0.
  const bool tagged = stripe.verified() && header.stripe_tag != 0;
  const auto matches_tag = [&] {
    complete_crcs(code(), kernel->plan(), out, size, crcs);
    return stripe_tag({crcs, static_cast<size_t>(k)}) == header.stripe_tag;
  };
  if (tagged && matches_tag()) return outcome({});

  const Diagnosis diagnosis = diagnose(stripe);
  if (diagnosis.verdict == Verdict::kLocated) {
    run(Corrected(payloads_, stripe, diagnosis.wrong).payloads());
    if (!tagged || matches_tag()) return outcome(diagnosis.wrong);
  } else if (!tagged && diagnosis.verdict != Verdict::kUnlocated) {
    return outcome({});
  }
  throw Contradiction("fragments " + to_string(stripe.available()) + " contradict " +
                      (tagged ? "their stripe tag" : "each other") +
                      ", and are too few to show which are wrong");
}

Diagnosis FragmentCodec::check(const Fragments& fragments) const {
  Stripe stripe(code(), fragments, /*verify=*/true);
  return diagnose(stripe);
}

// A fragment that fails its CRC counts as missing, which takes half the checks that a wrong one
// does.
Diagnosis FragmentCodec::diagnose(Stripe& stripe) const {
  for (;;) {
    const IndexSet available = stripe.available();
    const Diagnosis diagnosis =
        check_stripe(payloads_, available, stripe.payloads(), stripe.header().payload_size);
    const bool clean =
        diagnosis.verdict == Verdict::kConsistent || diagnosis.verdict == Verdict::kUnchecked;
    if (clean || !stripe.verified() || !stripe.drop_damaged(available)) return diagnosis;
  }
}

Outcome FragmentCodec::reconstruct(const Fragments& fragments, int index, uint8_t* out) const {
  check_index(code().shape(), index);
  Stripe stripe(code(), fragments, /*verify=*/true);
  if (!overlaps_any(fragments, out)) return rebuild(stripe, index, out);

  // The caller may have no other copy of that source, and we may yet fail or need it again.
  std::vector<uint8_t> aside(fragments.size);
  const Outcome outcome = rebuild(stripe, index, aside.data());
  std::memcpy(out, aside.data(), outcome.size);
  return outcome;
}

Outcome FragmentCodec::rebuild(Stripe& stripe, int index, uint8_t* fragment) const {
  Header header = stripe.header();
  header.index = index;
  header.payload_crc = 0;
  header.checksum_mismatch = 0;
  // As the original had it, within reason: no CRC covers this field.
  header.host_version = std::clamp(header.host_version, kOldestHostVersion, host_version_);
  const size_t size = header.payload_size;
  uint8_t* out[kMaxFragments];
  out[index] = fragment + kHeaderSize;

  std::shared_ptr<const Kernel> kernel;
  for (bool done = false; !done;) {
    kernel = payloads_.find(stripe.available(), {index});
    if (!kernel) stripe.fail_to_make("fragment " + std::to_string(index));
    if (!stripe.verified()) {
      kernel->run(stripe.payloads(), out, 0, size, stores_for(size));
      break;
    }
    // A header left in a reused buffer must not vouch for the payload of an attempt that fails.
    std::memset(fragment, 0, kHeaderSize);
    uint32_t crcs[kMaxFragments];
    crcs[index] = 0;
    kernel->run(stripe.payloads(), out, 0, size, Stores::kCached, Crcs::kOfOutput, crcs);
    header.payload_crc = crcs[index];
    // The CRC of an XOR of whole payloads verifies them all. Otherwise we must look at each.
    const IndexSet& reads = kernel->plan().reads;
    const bool is_sum = kernel->plan().rows == 1;
    done = (is_sum && crcs[index] == CrcOfSum(size)(reads, stripe.crcs())) ||
           !stripe.drop_damaged(reads);
  }

  const CrcKind kind = crc_kind_to_write();
  if (stripe.verified() && kind != CrcKind::kStandard) {
    header.payload_crc = crc_of(kind, out[index], size);
  }
  write_header(header, kind, fragment);
  return {kHeaderSize + size, kernel->plan().reads, stripe.damaged()};
}

}  // namespace blrc
