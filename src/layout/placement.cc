#include "layout/placement.h"

#include <algorithm>
#include <functional>
#include <iterator>
#include <numeric>

namespace blrc {
namespace {

constexpr int64_t kMostUnions = 20000;

bool too_many_unions(int domains, int count) {
  int64_t unions = 1;
  for (int i = 1; i <= std::min(count, domains - count) && unions <= kMostUnions; ++i) {
    unions = unions * (domains - i + 1) / i;
  }
  return unions > kMostUnions;
}

}  // namespace

bool add_unions(const Losses& losses, std::span<const std::vector<int>> domains, int count,
                std::vector<Outage>& outages) {
  std::vector<int> sizes;
  for (const std::vector<int>& domain : domains) sizes.push_back(static_cast<int>(domain.size()));
  if (count > std::ssize(sizes)) return false;
  std::sort(sizes.rbegin(), sizes.rend());
  const int largest = std::accumulate(sizes.begin(), sizes.begin() + count, 0);
  if (largest <= losses.always_survivable()) return true;
  if (largest > losses.most_survivable() || too_many_unions(std::ssize(sizes), count)) return false;

  std::vector<int> slots;
  const std::function<void(size_t, int)> extend = [&](size_t from, int left) {
    if (left == 0 && std::ssize(slots) > losses.always_survivable()) outages.push_back({slots});
    for (size_t next = from; left > 0 && next + left <= domains.size(); ++next) {
      slots.insert(slots.end(), domains[next].begin(), domains[next].end());
      extend(next + 1, left - 1);
      slots.resize(slots.size() - domains[next].size());
    }
  };
  extend(0, count);
  return true;
}

Placement::Placement(const Losses& losses, std::vector<int> zone_of_slot,
                     std::vector<Outage> outages)
    : losses_(&losses),
      zone_of_(std::move(zone_of_slot)),
      zones_(*std::max_element(zone_of_.begin(), zone_of_.end()) + 1),
      outages_(std::move(outages)),
      outages_of_(zone_of_.size()),
      dangers_(outages_.size()),
      lost_(zone_of_.size()) {
  for (size_t i = 0; i < outages_.size(); ++i) {
    for (int slot : outages_[i].slots) outages_of_[slot].push_back(static_cast<int>(i));
  }
  for (const std::vector<int>& its_outages : outages_of_) disjoint_ &= its_outages.size() <= 1;
  std::vector<int> in_order(zone_of_.size());
  std::iota(in_order.begin(), in_order.end(), 0);
  assign(in_order);
}

Placement Placement::with_outages(std::vector<Outage> outages) const {
  Placement other(*losses_, zone_of_, std::move(outages));
  other.assign(replicas_);
  return other;
}

void Placement::assign(std::span<const int> replica_in_slot) {
  replicas_.assign(replica_in_slot.begin(), replica_in_slot.end());
  counts_.assign(losses_->groups() * zones_, 0);
  std::vector<int> placed(losses_->groups());
  cross_reads_ = 0;
  for (int slot = 0; slot < std::ssize(replicas_); ++slot) {
    // It reads each mate elsewhere, and each of those reads it.
    cross_reads_ +=
        2 * (placed[losses_->group_of(replicas_[slot])]++ - count(replicas_[slot], slot)++);
  }
  danger_ = 0;
  for (size_t i = 0; i < outages_.size(); ++i) danger_ += dangers_[i] = measure(outages_[i]);
}

bool Placement::adds_danger(int outage, int slot) {
  return measure(outages_[outage], slot) < dangers_[outage];
}

int Placement::cross_reads_change(int a, int b) const {
  if (zone_of_[a] == zone_of_[b] ||
      losses_->group_of(replicas_[a]) == losses_->group_of(replicas_[b])) {
    return 0;
  }
  const auto mates_left = [&](int from, int to) {
    return count(replicas_[from], from) - 1 - count(replicas_[from], to);
  };
  return 2 * (mates_left(a, b) + mates_left(b, a));
}

bool Placement::swap_within(int a, int b, int limit) {
  touched_.clear();
  std::set_symmetric_difference(outages_of_[a].begin(), outages_of_[a].end(),
                                outages_of_[b].begin(), outages_of_[b].end(),
                                std::back_inserter(touched_));
  work_ += 4 + std::ssize(touched_);
  former_.clear();
  int danger = danger_;
  for (int i : touched_) danger -= dangers_[i];
  std::swap(replicas_[a], replicas_[b]);
  for (auto i = touched_.begin(); i != touched_.end() && danger <= limit; ++i) {
    danger += former_.emplace_back(measure(outages_[*i]));
  }
  std::swap(replicas_[a], replicas_[b]);
  if (danger > limit) return false;
  exchange(a, b);
  return true;
}

void Placement::undo() { exchange(last_swap_.first, last_swap_.second); }

void Placement::exchange(int a, int b) {
  last_swap_ = {a, b};
  cross_reads_ += cross_reads_change(a, b);
  --count(replicas_[a], a), --count(replicas_[b], b);
  std::swap(replicas_[a], replicas_[b]);
  ++count(replicas_[a], a), ++count(replicas_[b], b);
  for (size_t i = 0; i < touched_.size(); ++i) {
    danger_ += former_[i] - dangers_[touched_[i]];
    std::swap(former_[i], dangers_[touched_[i]]);
  }
}

int Placement::measure(const Outage& outage, int except) {
  size_t count = 0;
  for (int slot : outage.slots) {
    if (slot != except) lost_[count++] = replicas_[slot];
  }
  const std::span<const int> lost(lost_.data(), count);
  work_ += 4 + count + (outage.and_one_more ? replicas_.size() : 0);
  return outage.and_one_more ? losses_->shortfall_with_one_more(lost) : losses_->shortfall(lost);
}

}  // namespace blrc
