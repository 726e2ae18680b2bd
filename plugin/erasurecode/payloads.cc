#include "payloads.h"

#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "errors.h"
#include "fragment/crc.h"
#include "fragment/hash.h"

namespace blrc {
namespace {

uintptr_t address(const void* pointer) { return reinterpret_cast<uintptr_t>(pointer); }

// Before a bare payload there may be no memory at all. The kernel can say so without a fault.
bool header_is_mapped(uint8_t* payload) {
  constexpr size_t kLeastPage = 4096;
  if (address(payload) % kLeastPage >= kHeaderSize) return true;
  uint8_t byte = 0;
  const iovec to{&byte, 1};
  const iovec from{payload - kHeaderSize, 1};
  return process_vm_readv(getpid(), &to, 1, &from, 1, 0) == 1 || errno != EFAULT;
}

// As the host's own helpers do, this may look outside the caller's block.
[[gnu::no_sanitize_address]] bool has_magic(const fragment_header_t& header) {
  return header.magic == LIBERASURECODE_FRAG_HEADER_MAGIC;
}

fragment_header_t& header_before(uint8_t* payload) {
  return *reinterpret_cast<fragment_header_t*>(payload - kHeaderSize);
}

bool is_unsealed(const fragment_header_t& header) {
  constexpr uint32_t kFirstThatSeals = 0x010200;
  return header.metadata_chksum == 0 &&
         (header.libec_version == 0 || header.libec_version >= kFirstThatSeals);
}

}  // namespace

Payloads::Payloads(const Code& code, char** data, char** parity, int size)
    : code_(code), size_(size) {
  require(data != nullptr && parity != nullptr && size >= 0, "the payloads are invalid");
  // Readers would refuse the fragments of any other size.
  require(code.rows() == 1 || size_ % code.block_size() == 0,
          "a folded code takes payloads that are multiples of 256 bytes");
  for (int i : code.all()) {
    pointers_[i] = reinterpret_cast<uint8_t*>(i < code.k() ? data[i] : parity[i - code.k()]);
  }
}

void Payloads::run(const Kernel& kernel) const {
  for (int i : kernel.plan().reads | kernel.plan().writes) {
    require(pointers_[i] != nullptr, "a payload is null");
  }
  kernel.run(pointers_, pointers_, 0, size_);
}

void Payloads::tag_stripe(Checksum checksum) const {
  // A caller may encode again in the buffers of a stripe, whose tag would then be out of date.
  const bool used_again = are_of_one_stripe(code_.all()) && metadata(0).chksum[1] != 0;
  if (!used_again && (checksum != Checksum::kCrc32 || !all_have(Kind::kUnsealed, code_.all()))) {
    return;
  }
  uint32_t crcs[kMaxFragments];
  for (int i : code_.data()) crcs[i] = extend_crc(0, pointers_[i], size_);
  const uint32_t tag = stripe_tag({crcs, static_cast<size_t>(code_.k())});
  const uint64_t hash = stripe_hash({pointers_, static_cast<size_t>(code_.k())}, size_);
  for (int i : code_.all()) {
    metadata(i).chksum[1] = tag;
    write_hash(hash, tag, pointers_[i] - kHeaderSize);
  }
}

void Payloads::rebuild(const Kernel& kernel) const {
  run(kernel);
  const IndexSet& reads = kernel.plan().reads;
  const int source = reads.first();
  if (source >= kMaxFragments || kind_of_header(source) == Kind::kOther) return;
  const uint32_t tag = metadata(source).chksum[1];
  uint64_t hash = 0;
  for (int i : reads) {
    if (hash == 0 && kind_of_header(i) != Kind::kOther)
      hash = read_hash(tag, pointers_[i] - kHeaderSize);
  }
  for (int i : kernel.plan().writes) {
    const Kind kind = kind_of_header(i);
    if (kind == Kind::kOther || (kind == Kind::kOwn && !are_of_one_stripe(reads))) continue;
    for (int word = 1; word < LIBERASURECODE_MAX_CHECKSUM_LEN; ++word) {
      metadata(i).chksum[word] = metadata(source).chksum[word];
    }
    write_hash(hash, tag, pointers_[i] - kHeaderSize);
  }
}

Payloads::Kind Payloads::kind_of_header(int index) const {
  const uintptr_t end = address(pointers_[index]);
  // Slices of one buffer follow each other, and the caller's data may look like a header.
  for (int i : code_.all()) {
    const uintptr_t other = address(pointers_[i]);
    if (other != 0 && other < end && other + size_ > end - kHeaderSize) return Kind::kOther;
  }
  const fragment_header_t& header = header_before(pointers_[index]);
  if (!header_is_mapped(pointers_[index]) || !has_magic(header)) return Kind::kOther;
  if (is_unsealed(header)) return Kind::kUnsealed;
  const bool own = header.meta.backend_id == kBackendId &&
                   header.meta.backend_version == code_id(code_.shape()) &&
                   header.meta.idx == static_cast<uint32_t>(index);
  return own ? Kind::kOwn : Kind::kOther;
}

bool Payloads::all_have(Kind kind, const IndexSet& indexes) const {
  return std::all_of(indexes.begin(), indexes.end(),
                     [&](int index) { return kind_of_header(index) == kind; });
}

bool Payloads::are_of_one_stripe(const IndexSet& indexes) const {
  return all_have(Kind::kOwn, indexes) && std::all_of(indexes.begin(), indexes.end(), [&](int i) {
           return metadata(i).chksum[1] == metadata(indexes.first()).chksum[1];
         });
}

fragment_metadata_t& Payloads::metadata(int index) const {
  return header_before(pointers_[index]).meta;
}

}  // namespace blrc
