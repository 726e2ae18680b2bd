#include "payloads.h"

#include <sys/uio.h>
#include <unistd.h>

#include <cerrno>

#include "errors.h"
#include "fragment/crc.h"
#include "fragment/header.h"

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
[[gnu::no_sanitize_address]] bool has_magic(const fragment_header_t* header) {
  return header->magic == LIBERASURECODE_FRAG_HEADER_MAGIC;
}

}  // namespace

Payloads::Payloads(const Code& code, char** data, char** parity, int size)
    : code_(code), size_(size) {
  require(data != nullptr && parity != nullptr && size >= 0, "the payloads are invalid");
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

void Payloads::tag_stripe() const {
  uint32_t crcs[kMaxFragments];
  for (int i : code_.data()) crcs[i] = extend_crc(0, pointers_[i], size_);
  const uint32_t tag = stripe_tag({crcs, static_cast<size_t>(code_.k())});
  for (int i : code_.all()) {
    if (fragment_header_t* const target = header(i)) target->meta.chksum[1] = tag;
  }
}

void Payloads::rebuild(const Kernel& kernel) const {
  run(kernel);
  if (kernel.plan().reads.empty()) return;
  const fragment_header_t* const source = header(kernel.plan().reads.first());
  if (source == nullptr) return;
  for (int i : kernel.plan().writes) {
    fragment_header_t* const target = header(i);
    for (int word = 1; target != nullptr && word < LIBERASURECODE_MAX_CHECKSUM_LEN; ++word) {
      target->meta.chksum[word] = source->meta.chksum[word];
    }
  }
}

fragment_header_t* Payloads::header(int index) const {
  const uintptr_t end = address(pointers_[index]);
  // Slices of one buffer follow each other, and the caller's data may look like a header.
  for (int i : code_.all()) {
    const uintptr_t other = address(pointers_[i]);
    if (other != 0 && other < end && other + size_ > end - kHeaderSize) return nullptr;
  }
  if (!header_is_mapped(pointers_[index])) return nullptr;
  auto* const header = reinterpret_cast<fragment_header_t*>(pointers_[index] - kHeaderSize);
  return has_magic(header) ? header : nullptr;
}

}  // namespace blrc
