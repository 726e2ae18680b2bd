#include "instance.h"

#include <algorithm>
#include <climits>
#include <cstdlib>
#include <cstring>
#include <limits>
#include <optional>
#include <string>

#include "code/select.h"
#include "errors.h"
#include "host.h"
#include "op_table.h"

namespace blrc {
namespace {

static_assert(sizeof(fragment_header_t) == kHeaderSize);
static_assert(sizeof(fragment_metadata_t) == kMetadataSize);

// The calls that take no length must trust the size in a header that is intact.
constexpr size_t kUnknownSize = std::numeric_limits<size_t>::max();

const uint8_t* bytes(const char* pointer) { return reinterpret_cast<const uint8_t*>(pointer); }
uint8_t* bytes(char* pointer) { return reinterpret_cast<uint8_t*>(pointer); }

// The caller may have stored any int there, whatever the field's type.
template <class Field>
int first_int(const Field& field) {
  int value = 0;
  std::memcpy(&value, &field, sizeof value);
  return value;
}

Code select(const ec_args& args) {
  require(args.k >= 0 && args.m >= 0, "k and m must not be negative");
  if (args.k > kMaxFragments - args.m) {
    throw Error(Fault::kInvalidArgument,
                "k + m is over the limit of " + std::to_string(kMaxFragments));
  }
  // pyeclib passes m for a distance that it was not given.
  Code code =
      select_code({args.k, args.m, args.hd == args.m ? 0 : args.hd, first_int(args.priv_args1)});
  if (const Shape& shape = code.shape(); shape.d < args.hd) {
    warn(("hd=" + std::to_string(args.hd) + " equals m, which means \"choose\": the code is " +
          shape.name() + ", and survives any " + std::to_string(shape.d - 1) + " losses, not " +
          std::to_string(args.hd - 1))
             .c_str());
  }
  return code;
}

Fragments as_fragments(char** pointers, int count, uint64_t size) {
  require(pointers != nullptr, "the array of fragments is null");
  require(count >= 0, "the number of fragments is negative");
  require(size <= INT_MAX, "the fragment length is over the limit of an int");
  return {{reinterpret_cast<const uint8_t* const*>(pointers), static_cast<size_t>(count)},
          static_cast<size_t>(size)};
}

Header intact_header(const char* fragment) {
  require(fragment != nullptr, "the fragment is null");
  const std::optional<Header> header = read_header(bytes(fragment));
  if (!header) throw Error(Fault::kBadHeader, kUnreadableHeader);
  return *header;
}

[[noreturn]] void refuse_payload(const Header& header) {
  throw Error(Fault::kBadChecksum,
              "fragment " + std::to_string(header.index) + " fails its checksum");
}

// A field that is left at 0 must not mean "unprotected".
Checksum checksum_for(const ec_args& args) {
  return first_int(args.ct) == CHKSUM_NONE ? Checksum::kNone : Checksum::kCrc32;
}

}  // namespace

Instance::Instance(const ec_args& args, uint32_t host_version)
    : codec_(select(args), checksum_for(args), host_version), pool_(args.k, args.m) {}

void Instance::complete(ec_args& args) const {
  args.w = word_bits(code());
  args.ct = static_cast<ec_checksum_type_t>(codec_.checksum());
}

int Instance::encode(const char* object, uint64_t size, char*** data, char*** parity,
                     uint64_t* fragment_size) {
  if (data != nullptr) *data = nullptr;
  if (parity != nullptr) *parity = nullptr;
  if (fragment_size != nullptr) *fragment_size = 0;
  require(data != nullptr && parity != nullptr && fragment_size != nullptr,
          "an output pointer is null");
  require(object != nullptr, "the object is null");

  const size_t length = codec_.fragment_size(size);
  const StripeBuffers stripe = pool_.take(length);
  uint8_t* fragments[kMaxFragments];
  const int k = code().k();
  for (int i = 0; i < k; ++i) fragments[i] = bytes(stripe.data[i]);
  for (int j = 0; j < code().m(); ++j) fragments[k + j] = bytes(stripe.parity[j]);
  codec_.encode({bytes(object), static_cast<size_t>(size)}, fragments);  // throws only for a size
  *data = stripe.data;
  *parity = stripe.parity;
  *fragment_size = length;
  return 0;
}

int Instance::encode_cleanup(char** data, char** parity) {
  pool_.give_back({data, parity});
  return 0;
}

int Instance::decode(char** fragments, int count, uint64_t fragment_size, bool check_spares,
                     char** object, uint64_t* size) const {
  if (object != nullptr) *object = nullptr;
  if (size != nullptr) *size = 0;
  require(object != nullptr && size != nullptr, "an output pointer is null");
  const Fragments given = as_fragments(fragments, count, fragment_size);
  if (count < code().k()) {
    throw Error(Fault::kInsufficientFragments, "decoding takes at least " +
                                                   std::to_string(code().k()) + " fragments, not " +
                                                   std::to_string(count));
  }
  std::unique_ptr<char, decltype(&std::free)> buffer(nullptr, &std::free);
  const size_t decoded = codec_.decode(given, check_spares, [&buffer](size_t room) {
    buffer.reset(allocate_buffer(room));
    return bytes(buffer.get());
  });
  *object = buffer.release();
  *size = decoded;
  return 0;
}

int Instance::reconstruct_fragment(char** fragments, int count, uint64_t fragment_size, int index,
                                   char* out) const {
  require(out != nullptr, "the output fragment is null");
  const Fragments given = as_fragments(fragments, count, fragment_size);
  const size_t written = codec_.reconstruct(given, index, bytes(out));
  // The host fills the whole length, too.
  if (written != given.size) std::memset(out + written, 0, given.size - written);
  return 0;
}

int Instance::fragments_needed(const int* wanted, const int* excluded, int* needed) const {
  require(needed != nullptr, "the output list is null");
  const IndexSet lost = read_list(wanted);
  const IndexSet available = code().all() - lost - read_list(excluded);
  const std::shared_ptr<const Kernel> kernel = codec_.payloads().require(available, lost);
  *std::copy(kernel->plan().reads.begin(), kernel->plan().reads.end(), needed) = -1;
  return 0;
}

int Instance::is_invalid_fragment(const char* fragment) const {
  const Header header = intact_header(fragment);
  check_in_stripe(header, header, code(), kUnknownSize);
  if (header.host_version > codec_.host_version()) {
    throw Error(Fault::kBadHeader, "a newer liberasurecode wrote the fragment");
  }
  if (header.checksum_mismatch != 0 || !payload_intact(header, bytes(fragment) + kHeaderSize)) {
    refuse_payload(header);
  }
  return 0;
}

int Instance::verify_stripe_metadata(char** metadata, int count) const {
  require(metadata != nullptr && count > 0, "no fragments were given");
  std::optional<Header> first;
  for (const char* entry : std::span(metadata, count)) {
    require(entry != nullptr, "a fragment pointer is null");
    const Header header = read_metadata(bytes(entry));
    if (!first) first = header;
    check_in_stripe(header, *first, code(), kUnknownSize);
    if (header.checksum_mismatch != 0) refuse_payload(header);
  }
  return 0;
}

int Instance::get_fragment_size(uint64_t object_size) const {
  return static_cast<int>(payload_size(code(), object_size));
}

int Instance::checked(int index) const {
  check_index(code().shape(), index);
  return index;
}

IndexSet Instance::read_list(const int* list) const {
  require(list != nullptr, "a list of indexes is null");
  IndexSet indexes;
  for (; *list != -1; ++list) indexes.insert(checked(*list));
  return indexes;
}

int get_fragment_metadata(const char* fragment, void* metadata) {
  Header header = intact_header(fragment);
  check_header(header, kUnknownSize);
  if (header.checksum == Checksum::kCrc32) {
    header.checksum_mismatch = payload_intact(header, bytes(fragment) + kHeaderSize) ? 0 : 1;
  }
  write_metadata(header, static_cast<uint8_t*>(metadata));
  return 0;
}

}  // namespace blrc
