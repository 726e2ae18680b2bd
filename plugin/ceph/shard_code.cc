#include "shard_code.h"

#include <cstdlib>
#include <optional>
#include <vector>

#include "guard.h"
#include "plan/read_set.h"
#include "profile.h"

namespace blrc {
namespace {

using ceph::bufferlist;
using ceph::bufferptr;
using ceph::ShardMap;
using ceph::ShardSet;

std::set<int> to_set(const Code& code, const ShardSet& shards) {
  const IndexSet members = indexes(code, shards);
  return {members.begin(), members.end()};
}

template <typename Value>
std::map<int, Value> to_map(const Code& code, const ShardMap<Value>& shards) {
  std::map<int, Value> map;
  for (int index : indexes(code, shards)) map.emplace(index, shards.at(index));
  return map;
}

void assign(ShardSet& shards, const IndexSet& members) {
  for (int index = 0; index < shards.capacity(); ++index)
    shards.set(index, members.contains(index));
}

template <typename Value>
void assign(ShardMap<Value>* shards, std::map<int, Value>& map) {
  require(shards != nullptr, "null output");
  require(map.empty() || map.rbegin()->first < shards->capacity(), "the output map is too small");
  shards->clear();
  for (auto& [index, value] : map) shards->put(index, std::move(value));
}

// One call's buffers by fragment, as a kernel takes them.
struct Slices {
  Slices(const Code& code, const ChunkOrder& order, const ShardMap<bufferptr>& inputs,
         ShardMap<bufferptr>& outputs) {
    const IndexSet given = indexes(code, inputs);
    const IndexSet made = indexes(code, outputs);
    read = order.fragments(given);
    written = order.fragments(made);
    if (!made.empty()) size = outputs.at(made.first()).length();
    for (int index : given) {
      in[order.fragment(index)] = reinterpret_cast<const uint8_t*>(bytes(inputs.at(index)));
    }
    for (int index : made) {
      out[order.fragment(index)] = reinterpret_cast<uint8_t*>(bytes(outputs.at(index)));
    }
  }

  template <typename Buffer>
  auto bytes(Buffer& buffer) const -> decltype(buffer.c_str()) {
    require(written.empty() || buffer.length() == size, "the chunks differ in size");
    return size == 0 ? nullptr : buffer.c_str();
  }

  IndexSet read;
  IndexSet written;
  unsigned size = 0;
  // Not cleared, since a kernel looks only at the entries of its plan.
  const uint8_t* in[kMaxChunks];
  uint8_t* out[kMaxChunks];
};

template <typename Call>
void or_abort(const Call& call) {
  if (guarded(nullptr, call) != 0) std::abort();
}

}  // namespace

int ShardCode::minimum_to_decode(const ShardSet& wanted, const ShardSet& available,
                                 ShardSet& minimum, Map<ceph::SubChunks>* sub_chunks) {
  return guarded(nullptr, [&] {
    const auto reads = data_first_read_set(code(), fragments(available), fragments(wanted));
    if (!reads) return -EIO;
    if (sub_chunks != nullptr) {
      ceph::ChunkRanges ranges = whole_chunks(order().chunks(*reads));
      assign(sub_chunks, ranges);
    }
    assign(minimum, order().chunks(*reads));
    return 0;
  });
}

int ShardCode::minimum_to_decode_with_cost(const ShardSet& wanted, const Map<int>& costs,
                                           ShardSet* minimum) {
  return guarded(nullptr, [&] {
    require(minimum != nullptr, "null output");
    std::set<int> reads;
    const int result =
        minimum_to_decode_with_cost(to_set(code(), wanted), to_map(code(), costs), &reads);
    if (result == 0) assign(*minimum, indexes(code(), reads));
    return result;
  });
}

int ShardCode::encode(const ShardSet& wanted, const bufferlist& object, Map<bufferlist>* encoded) {
  return guarded(nullptr, [&] {
    ceph::Chunks chunks;
    const int result = encode(to_set(code(), wanted), object, &chunks);
    if (result == 0) assign(encoded, chunks);
    return result;
  });
}

int ShardCode::encode_chunks(const Map<bufferptr>& data, Map<bufferptr>& parities) {
  return guarded(nullptr, [&] {
    Slices slices(code(), order(), data, parities);
    require((slices.written & code().data()).empty(), "an output is a data chunk");
    if (slices.size == 0) return 0;
    const IndexSet absent = code().data() - slices.read;
    const std::vector<uint8_t> zeros(absent.empty() ? 0 : slices.size);
    for (int index : absent) slices.in[index] = zeros.data();
    if (slices.written.size() == code().m()) {
      payloads().parity_encoder().run(slices.in, slices.out, 0, slices.size);
    } else {
      payloads().require(code().data(), slices.written)->run(slices.in, slices.out, 0, slices.size);
    }
    return 0;
  });
}

void ShardCode::encode_delta(const bufferptr& before, const bufferptr& after, bufferptr* delta) {
  or_abort([&] {
    require(delta != nullptr, "null output");
    const unsigned size = delta->length();
    require(before.length() == size && after.length() == size, "the chunks differ in size");
    if (size == 0) return 0;
    xor_bytes(reinterpret_cast<const uint8_t*>(before.c_str()),
              reinterpret_cast<const uint8_t*>(after.c_str()),
              reinterpret_cast<uint8_t*>(delta->c_str()), size);
    return 0;
  });
}

// Ceph allows the parities to be listed among the deltas too.
void ShardCode::apply_delta(const Map<bufferptr>& deltas, Map<bufferptr>& parities) {
  or_abort([&] {
    Slices slices(code(), order(), deltas, parities);
    for (int absent : code().all() - slices.written) slices.out[absent] = nullptr;
    for (int index : slices.read& code().data()) {
      payloads().parity_encoder().add(index, slices.in[index], slices.out, slices.size);
    }
    return 0;
  });
}

int ShardCode::decode(const ShardSet& wanted, const Map<bufferlist>& chunks,
                      Map<bufferlist>* decoded, int chunk_size) {
  return guarded(nullptr, [&] {
    ceph::Chunks made;
    const int result = decode(to_set(code(), wanted), to_map(code(), chunks), &made, chunk_size);
    if (result == 0) assign(decoded, made);
    return result;
  });
}

int ShardCode::decode_chunks(const ShardSet& /*wanted*/, Map<bufferptr>& chunks,
                             Map<bufferptr>& decoded) {
  return guarded(nullptr, [&] {
    const Slices slices(code(), order(), chunks, decoded);
    if (slices.written.empty()) return 0;
    payloads().require(slices.read, slices.written)->run(slices.in, slices.out, 0, slices.size);
    return 0;
  });
}

int ShardCode::decode_concat(const std::set<int>& wanted, const ceph::Chunks& chunks,
                             bufferlist* object) {
  return guarded(nullptr, [&] {
    return concatenate(indexes(code(), wanted) & order().data(), chunks, object);
  });
}

}  // namespace blrc
