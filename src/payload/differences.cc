#include "payload/differences.h"

#include <bit>
#include <optional>
#include <utility>

namespace blrc {
namespace {

std::optional<IndexSet> any_syndrome(Differences& tile) {
  for (int check : tile.checks()) {
    const uint8_t* const bytes = tile[check];
    if (is_zero(bytes, tile.positions())) continue;
    const uint8_t* const byte = std::find_if(bytes, bytes + tile.positions(), std::identity());
    return tile.syndrome(8 * (byte - bytes) + std::countr_zero(*byte));
  }
  return std::nullopt;
}

}  // namespace

Differences::Differences(const PayloadCodec& codec, const Span& span, const IndexSet& available)
    : rows_(codec.code().rows()),
      available_(available),
      checks_(columns_of(available - span.members(), rows_)),
      kernel_(codec.require(span.members(), available - span.members())),
      made_(kernel_->plan().writes.size() * kPitch),
      bytes_(codec.code().n() * kPitch) {}

void Differences::take(const uint8_t* const* payloads, size_t at, size_t size) {
  const size_t length = std::min(kTile, size - at);
  const uint8_t* stored[kMaxFragments];
  uint8_t* made[kMaxFragments];
  uint8_t* next = made_.data();
  for (int i : available_) stored[i] = payloads[i] + at;
  for (int i : kernel_->plan().writes) made[i] = std::exchange(next, next + kPitch);
  kernel_->run(stored, made, 0, length);
  positions_ = length / rows_;
  for (int check : checks_) {
    const int spare = check / rows_;
    for_each_run(check, 0, positions_, [&](size_t position, size_t offset, size_t run) {
      xor_bytes(stored[spare] + offset, made[spare] + offset, (*this)[check] + position, run);
    });
  }
}

IndexSet Differences::syndrome(size_t bit) {
  IndexSet failed;
  for (int check : checks_) {
    if (((*this)[check][bit / 8] >> bit % 8 & 1) != 0) failed.insert(check);
  }
  return failed;
}

// Elimination, on all of a tile's syndromes at once. Whatever is left of them is new.
std::vector<IndexSet> spanning_syndromes(const PayloadCodec& codec, const IndexSet& available,
                                         const uint8_t* const* payloads, size_t size) {
  const Span span(codec.code(), available);
  if (available == span.members()) return {};
  Differences tile(codec, span, available);
  std::vector<IndexSet> basis;
  const auto take_out = [&](const IndexSet& syndrome) {
    const int pivot = syndrome.first();
    for (int check : syndrome - IndexSet{pivot}) {
      xor_bytes(tile[check], tile[pivot], tile[check], tile.positions());
    }
    std::fill_n(tile[pivot], tile.positions(), 0);
  };
  for (size_t at = 0; at < size && std::ssize(basis) < tile.checks().size();
       at += Differences::kTile) {
    tile.take(payloads, at, size);
    std::ranges::for_each(basis, take_out);
    while (const std::optional<IndexSet> syndrome = any_syndrome(tile)) {
      take_out(basis.emplace_back(*syndrome));
    }
  }
  return basis;
}

}  // namespace blrc
