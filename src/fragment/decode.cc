// FragmentCodec::decode, with what it does about damaged and wrong fragments.

#include <memory>
#include <vector>

#include "fragment/fragment_codec.h"
#include "fragment/runs.h"
#include "fragment/suspects.h"
#include "payload/check.h"

namespace blrc {
namespace {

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

// One stripe on its way into an object.
class Decoding {
 public:
  Decoding(const PayloadCodec& codec, Stripe& stripe,
           const std::function<uint8_t*(size_t)>& allocate)
      : codec_(codec), code_(codec.code()), stripe_(stripe), size_(stripe.header().payload_size) {
    plan();
    uint8_t* const object = allocate(code_.k() * size_);
    for (int i = 0; i < code_.k(); ++i) out_[i] = object + i * size_;
  }

  // Routes around the payloads that fail their CRCs, if those are to be checked.
  void run() {
    for (run(stripe_.payloads()); stripe_.verified(); run(stripe_.payloads())) {
      IndexSet suspects;  // damaged, or sealed with the legacy CRC
      for (int i : kernel_->plan().reads) {
        if (crcs_[i] != stripe_.crcs()[i]) suspects.insert(i);
      }
      if (!stripe_.drop_damaged(suspects)) return;
      plan();
    }
  }

  void run_corrected(const IndexSet& wrong) { run(Corrected(codec_, stripe_, wrong).payloads()); }

  // Some clients of the op table leave the tag at 0.
  bool has_tag() const { return stripe_.verified() && stripe_.header().stripe_tag != 0; }

  bool matches_tag() {
    complete_crcs(code_, kernel_->plan(), out_, size_, crcs_);
    return stripe_tag({crcs_, static_cast<size_t>(code_.k())}) == stripe_.header().stripe_tag;
  }

  void run_without(const IndexSet& wrong) {
    kernel_ = codec_.require(stripe_.available() - wrong, code_.data());
    run(stripe_.payloads());
  }

 private:
  void plan() {
    kernel_ = codec_.find(stripe_.available(), code_.data());
    if (!kernel_) stripe_.fail_to_make("the object");
  }

  void run(const uint8_t* const* in) {
    const Stores stores = stores_for(code_.k() * size_);
    if (!stripe_.verified()) return kernel_->run(in, out_, 0, size_, stores);
    for (int i : kernel_->plan().reads) crcs_[i] = 0;
    run_with_crcs(*kernel_, in, out_, 0, size_, stores, Crcs::kOfReads, crcs_);
  }

  const PayloadCodec& codec_;
  const Code& code_;
  Stripe& stripe_;
  size_t size_;
  std::shared_ptr<const Kernel> kernel_;
  uint8_t* out_[kMaxFragments];
  uint32_t crcs_[kMaxFragments];  // of the last run's reads, and then of the data
};

// A fragment that fails its CRC counts as missing, which takes half the checks that a wrong one
// does.
Diagnosis diagnose(const PayloadCodec& codec, Stripe& stripe) {
  for (;;) {
    const IndexSet available = stripe.available();
    const Diagnosis diagnosis =
        check_stripe(codec, available, stripe.payloads(), stripe.header().payload_size);
    const bool clean =
        diagnosis.verdict == Verdict::kConsistent || diagnosis.verdict == Verdict::kUnchecked;
    if (clean || !stripe.verified() || !stripe.drop_damaged(available)) return diagnosis;
  }
}

}  // namespace

size_t FragmentCodec::decode(const Fragments& fragments, bool verify,
                             const std::function<uint8_t*(size_t)>& allocate) const {
  Stripe stripe(code(), fragments, verify);
  const size_t size = stripe.header().object_size;
  Decoding decoding(payloads_, stripe, allocate);
  decoding.run();
  const bool tagged = decoding.has_tag();
  if (!verify || (tagged && decoding.matches_tag())) return size;

  // The checks come first, since they allow for other wrong fragments at each offset.
  const Diagnosis diagnosis = diagnose(payloads_, stripe);
  if (diagnosis.verdict == Verdict::kLocated) {
    decoding.run_corrected(diagnosis.wrong);
    if (!tagged || decoding.matches_tag()) return size;
  } else if (!tagged && diagnosis.verdict != Verdict::kUnlocated) {
    return size;
  }
  if (const auto wrong = tagged ? find_wrong_by_tag(code(), stripe) : std::nullopt) {
    decoding.run_without(*wrong);
    if (decoding.matches_tag()) return size;
  }
  throw Contradiction("fragments " + to_string(stripe.available()) + " contradict " +
                      (tagged ? "their stripe tag" : "each other") +
                      ", and are too few to show which are wrong");
}

}  // namespace blrc
