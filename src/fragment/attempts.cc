#include "fragment/attempts.h"

#include <algorithm>
#include <memory>

#include "fragment/hash.h"
#include "kernel/crc.h"

namespace blrc {

Attempts::Attempts(const PayloadCodec& codec, const Header& header, uint8_t* object)
    : codec_(codec), header_(header) {
  for (int i = 0; i < codec.code().k(); ++i) out_[i] = object + size_t{header.payload_size} * i;
}

bool Attempts::pass(const Selection& selection, const uint32_t* expected_crcs) {
  const Code& code = codec_.code();
  const std::shared_ptr<const Kernel> kernel = codec_.find(selection.indexes, code.data());
  if (!kernel) return false;
  const size_t k = code.k();
  const size_t size = header_.payload_size;
  if (has_hash()) {
    HashInPass hash(code.k(), size);
    kernel->run(selection.payloads, out_, 0, size, hash.hashes());
    return hash.finish(out_) == header_.hash;
  }
  if (header_.checksum != Checksum::kCrc32) {
    kernel->run(selection.payloads, out_, 0, size);
    return true;
  }

  const IndexSet& reads = kernel->plan().reads;
  uint32_t crcs[kMaxFragments];
  run_with_crcs(*kernel, selection.payloads, out_, size, kCrc32, crcs);
  const auto is_expected = [&](int i) { return crcs[i] == expected_crcs[i]; };
  if (expected_crcs != nullptr && !std::all_of(reads.begin(), reads.end(), is_expected)) {
    return false;
  }
  return !has_tag() || stripe_tag({crcs, k}) == header_.stripe_tag;
}

}  // namespace blrc
