#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wattributes"  // GCC 11 knows no [[maybe_unused]] member

// The containers in the calls that Ceph 20 added. Their names and data members must match Ceph's,
// which probe.cc tries; the functions are ours. Each points to itself, so none can be copied.

struct shard_id_t {
  explicit operator int() const { return id; }

  int8_t id;
};

template <size_t kBits, typename Key>
class bitset_set {
 public:
  bitset_set() = default;
  bitset_set(const bitset_set&) = delete;
  bitset_set& operator=(const bitset_set&) = delete;

  int capacity() const { return kBits; }
  bool has(int shard) const { return (words_[shard / 64] >> shard % 64 & 1) != 0; }
  void set(int shard, bool member) {
    const uint64_t bit = uint64_t{1} << shard % 64;
    words_[shard / 64] = member ? words_[shard / 64] | bit : words_[shard / 64] & ~bit;
  }

 private:
  struct End {
    const void* owner;
    Key position;
  };

  uint64_t words_[kBits / 64] = {};
  [[maybe_unused]] End end_{this, {static_cast<int8_t>(kBits)}};
};

template <typename Key, typename Value, typename Integer = int_fast8_t>
class mini_flat_map {
 public:
  explicit mini_flat_map(int capacity) : slots_(capacity), ends_{end(), end()} {}
  mini_flat_map(const mini_flat_map&) = delete;
  mini_flat_map& operator=(const mini_flat_map&) = delete;

  // Shards are numbered below this.
  int capacity() const { return static_cast<int>(slots_.size()); }
  size_t size() const { return size_; }
  bool has(int shard) const { return shard < capacity() && slots_[shard].has_value(); }
  const Value& at(int shard) const { return *slots_[shard]; }
  Value& at(int shard) { return *slots_[shard]; }

  void put(int shard, Value value) {
    size_ += !has(shard);
    slots_[shard] = std::move(value);
  }
  void clear() {
    for (auto& slot : slots_) slot.reset();
    size_ = 0;
  }

 private:
  struct End {
    const void* owner;
    std::optional<std::pair<void*, void*>> entry;
    Key position;
  };

  End end() const { return {this, std::nullopt, {static_cast<int8_t>(capacity())}}; }

  std::vector<std::optional<Value>> slots_;
  [[maybe_unused]] End ends_[2];
  size_t size_ = 0;
};

namespace ceph {

using ShardSet = bitset_set<128, shard_id_t>;
template <typename Value>
using ShardMap = mini_flat_map<shard_id_t, Value>;

// What a plugin offers to a pool with allow_ec_optimizations.
enum Optimization : uint64_t {
  kPartialReads = 1 << 0,
  kPartialWrites = 1 << 1,
  kZerosEncodeToZeros = 1 << 2,
  kParityDeltas = 1 << 4,
  kOptimizedPools = 1 << 6,
};

// All of the above, and Ceph's names for them.
inline constexpr uint64_t kOptimizations =
    kPartialReads | kPartialWrites | kZerosEncodeToZeros | kParityDeltas | kOptimizedPools;
inline constexpr char kOptimizationNames[] =
    "partialread,partialwrite,zeroinout,paritydelta,optimizedsupport";

}  // namespace ceph

#pragma GCC diagnostic pop
