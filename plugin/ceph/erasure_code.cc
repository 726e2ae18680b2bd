#include "erasure_code.h"

#include <climits>
#include <mutex>
#include <optional>
#include <tuple>
#include <utility>

#include "chunk_buffers.h"
#include "crush_rule.h"
#include "guard.h"
#include "plan/read_set.h"
#include "profile.h"

namespace blrc {
namespace {

using ceph::bufferlist;
using ceph::Chunks;

// An OSD makes an instance for each placement group. Those of one code share its plans, and the
// first logs what a folded code gives up: an OSD throws away the messages of init().
std::shared_ptr<const PayloadCodec> shared_codec(Code code) {
  static std::mutex mutex;
  static std::map<std::tuple<int, int, int, int>, std::weak_ptr<const PayloadCodec>> codecs;
  const std::lock_guard lock(mutex);
  const auto [k, m, d, groups] = code.shape();
  const auto [entry, first] = codecs.try_emplace({k, m, d, groups});
  if (first && code.rows() > 1) log_line(beside_reed_solomon(code.shape()).c_str());
  std::weak_ptr<const PayloadCodec>& known = entry->second;
  std::shared_ptr<const PayloadCodec> codec = known.lock();
  if (!codec) known = codec = std::make_shared<const PayloadCodec>(std::move(code));
  return codec;
}

// Ceph's list of where the data chunks are, and then the others.
ceph::ChunkMapping chunk_mapping(const Code& code, const ChunkOrder& order) {
  ceph::ChunkMapping mapping;
  if (order.plain()) return mapping;
  for (const IndexSet& chunks : {order.data(), code.all() - order.data()}) {
    for (int chunk : chunks) mapping.push_back({static_cast<int8_t>(chunk)});
  }
  return mapping;
}

unsigned common_size(const Chunks& chunks) {
  const unsigned size = chunks.empty() ? 0 : chunks.begin()->second.length();
  for (const auto& [index, chunk] : chunks) {
    require(chunk.length() == size, "the chunks differ in size");
  }
  return size;
}

// The kernel that makes `lost`, with its inputs put in `buffers`; null if nothing is lost.
std::shared_ptr<const Kernel> read_sources(const PayloadCodec& codec, const ChunkOrder& order,
                                           const Chunks& chunks, const IndexSet& available,
                                           const IndexSet& lost, ChunkBuffers& buffers) {
  if (lost.empty()) return nullptr;
  auto kernel = codec.require(order.fragments(available), order.fragments(lost));
  for (const auto& [index, chunk] : chunks) {
    if (kernel->plan().reads.contains(order.fragment(index))) buffers.read(index, chunk);
  }
  return kernel;
}

// Appends each wanted chunk, in order, to `destination(index)`. One that is there is shared.
template <typename Destination>
void fill(const PayloadCodec& codec, const ChunkOrder& order, const IndexSet& wanted,
          const Chunks& chunks, unsigned size, const Destination& destination) {
  const IndexSet available = indexes(codec.code(), chunks);
  const IndexSet lost = wanted - available;
  ChunkBuffers buffers(order, size, lost.size());
  const auto kernel = read_sources(codec, order, chunks, available, lost, buffers);
  for (int index : wanted) {
    if (lost.contains(index)) {
      buffers.allocate(index, destination(index));
    } else {
      destination(index).append(chunks.at(index));
    }
  }
  if (kernel) buffers.run(*kernel);
}

Chunks recover(const PayloadCodec& codec, const ChunkOrder& order, const IndexSet& wanted,
               const Chunks& chunks, unsigned size) {
  Chunks result;
  fill(codec, order, wanted, chunks, size,
       [&](int index) -> bufferlist& { return result.try_emplace(result.end(), index)->second; });
  return result;
}

}  // namespace

int ErasureCode::init(ceph::Profile& profile, std::ostream* messages) {
  return guarded(messages, [&] {
    // Only `ceph osd erasure-code-profile set` initialises an instance twice. So that is where a
    // profile can be refused without stopping a pool that has it.
    require(objection_.empty(), objection_.c_str());
    auto codec = shared_codec(profile_code(profile));
    const Shape& shape = codec->code().shape();
    const std::vector<int> fragments = profile_order(profile, codec->code());
    ChunkOrder order(codec->code(), fragments);
    ceph::ChunkMapping mapping = chunk_mapping(codec->code(), order);
    ceph::Profile completed = completed_profile(profile, shape, fragments);
    ceph::Profile copy = completed;
    const bool is_new = profile != completed;
    std::string objection = is_new ? objection_to(profile, shape) : "";
    // The monitor prints one line, so a newline here would hide any error that it adds.
    if (messages != nullptr && is_new && objection.empty() && codec->code().rows() > 1) {
      *messages << "blrc: " << beside_reed_solomon(shape) << ". ";
    }
    objection_.swap(objection);
    profile.swap(copy);
    profile_.swap(completed);
    payloads_ = std::move(codec);
    order_ = std::move(order);
    mapping_.swap(mapping);
    return 0;
  });
}

int ErasureCode::create_rule(const std::string& name, CrushWrapper& crush,
                             std::ostream* messages) const {
  return guarded(messages,
                 [&] { return add_crush_rule(crush, name, profile_, code().n(), messages); });
}

// The size of the liberasurecode backend's payloads, without that host's limit.
unsigned ErasureCode::get_chunk_size(unsigned object_size) const {
  const uint64_t unit = code().block_size() * code().k();
  return (object_size + unit - 1) / unit * code().block_size();
}

// Peering asks about sets that cannot decode as a matter of course, so -EIO is not logged here.
int ErasureCode::minimum_to_decode(const std::set<int>& wanted, const std::set<int>& available,
                                   ceph::ChunkRanges* minimum) {
  return guarded(nullptr, [&] {
    require(minimum != nullptr, "null output");
    const auto reads =
        retry_read_set(code(), payloads_->fewest_reads(), fragments(available), fragments(wanted));
    if (!reads) return -EIO;
    *minimum = whole_chunks(order_.chunks(*reads));
    return 0;
  });
}

int ErasureCode::minimum_to_decode_with_cost(const std::set<int>& wanted,
                                             const std::map<int, int>& costs,
                                             std::set<int>* minimum) {
  return guarded(nullptr, [&] {
    require(minimum != nullptr, "null output");
    const IndexSet available = fragments(costs);
    std::vector<int> by_fragment(code().n());
    for (const auto& [chunk, cost] : costs) by_fragment[order_.fragment(chunk)] = cost;
    const auto reads = local_or_cheap_read_set(code(), payloads_->fewest_reads(), available,
                                               fragments(wanted), by_fragment);
    if (!reads) return -EIO;
    std::set<int> chunks;
    for (int index : order_.chunks(*reads)) chunks.insert(index);
    minimum->swap(chunks);
    return 0;
  });
}

int ErasureCode::encode(const std::set<int>& wanted, const bufferlist& object, Chunks* encoded) {
  return guarded(nullptr, [&] {
    require(encoded != nullptr, "null output");
    const IndexSet unwanted = code().all() - indexes(code(), wanted);
    const unsigned size = get_chunk_size(object.length());
    require(uint64_t{size} * code().k() >= object.length(), "the object is too large");
    Chunks chunks;
    ChunkBuffers buffers(order_, size, code().m());
    buffers.split(object, chunks);
    for (int index : code().all() - order_.data()) {
      buffers.allocate(index, chunks.try_emplace(chunks.end(), index)->second);
    }
    buffers.run(payloads_->parity_encoder());
    for (int index : unwanted) chunks.erase(index);
    encoded->swap(chunks);
    return 0;
  });
}

int ErasureCode::encode_chunks(const std::set<int>& wanted, Chunks* encoded) {
  return guarded(nullptr, [&] {
    require(encoded != nullptr, "null output");
    const IndexSet given = indexes(code(), *encoded);
    require(given.includes(order_.data() | indexes(code(), wanted)), "a chunk has no buffer");
    ChunkBuffers buffers(order_, common_size(*encoded), 0);
    const auto kernel =
        read_sources(*payloads_, order_, *encoded, order_.data(), given - order_.data(), buffers);
    for (int index : given - order_.data()) buffers.overwrite(index, encoded->at(index));
    if (kernel) buffers.run(*kernel);
    return 0;
  });
}

// A caller that does not know `chunk_size` passes 0.
int ErasureCode::decode(const std::set<int>& wanted, const Chunks& chunks, Chunks* decoded,
                        int chunk_size) {
  return guarded(nullptr, [&] {
    require(decoded != nullptr, "null output");
    const unsigned size = common_size(chunks);
    require(chunk_size == 0 || chunks.empty() || std::cmp_equal(chunk_size, size),
            "the chunks are not of the stated size");
    *decoded = recover(*payloads_, order_, indexes(code(), wanted), chunks, size);
    return 0;
  });
}

int ErasureCode::decode_chunks(const std::set<int>& wanted, const Chunks& chunks, Chunks* decoded) {
  return guarded(nullptr, [&] {
    require(decoded != nullptr, "null output");
    const IndexSet available = indexes(code(), chunks);
    const IndexSet lost = indexes(code(), wanted) - available;
    const unsigned size = common_size(chunks);
    ChunkBuffers buffers(order_, size, 0);
    const auto kernel = read_sources(*payloads_, order_, chunks, available, lost, buffers);
    for (int index : lost) {
      const auto buffer = decoded->find(index);
      require(buffer != decoded->end() && buffer->second.length() == size,
              "a wanted chunk has no buffer of the right size");
      buffers.overwrite(index, buffer->second);
    }
    Chunks present = recover(*payloads_, order_, indexes(code(), wanted) - lost, chunks, size);
    if (kernel) buffers.run(*kernel);
    for (const auto& [index, chunk] : present) decoded->erase(index);
    decoded->merge(present);
    return 0;
  });
}

int ErasureCode::decode_concat(const Chunks& chunks, bufferlist* object) {
  return guarded(nullptr, [&] { return concatenate(order_.data(), chunks, object); });
}

int ErasureCode::concatenate(const IndexSet& wanted, const Chunks& chunks,
                             bufferlist* object) const {
  require(object != nullptr, "null output");
  const unsigned size = common_size(chunks);
  require(uint64_t{size} * wanted.size() + object->length() <= UINT_MAX, "the object is too large");
  bufferlist data;
  fill(*payloads_, order_, wanted, chunks, size, [&](int) -> bufferlist& { return data; });
  object->claim_append(data);
  return 0;
}

}  // namespace blrc
