#include "plan/read_set.h"

#include <algorithm>
#include <cstdint>
#include <random>
#include <utility>
#include <vector>

#include "code/span.h"

namespace blrc {
namespace {

// The members of `span` that `wanted` are made from.
std::optional<IndexSet> reads_for(const Code& code, const Span& span, const IndexSet& wanted) {
  IndexSet columns;
  for (int column : columns_of(wanted, code.rows())) {
    if (!span.holds(column / code.rows())) return std::nullopt;
    columns |= span.terms_of(column);
  }
  return fragments_of(columns, code.rows());
}

template <class Key>
std::vector<int> sorted_by(const IndexSet& fragments, Key key) {
  std::vector<int> sorted(fragments.begin(), fragments.end());
  std::ranges::sort(sorted, {}, [&](int i) { return std::pair(key(i), i); });
  return sorted;
}

// The cheapest reads are NP-hard to find, so a search tries this many orders for each fragment that
// it could leave out, up to a limit.
constexpr int kOrdersPerSpare = 16;
constexpr int kMostOrders = 256;
// Each order is by cost times a random weight below this, so a dear fragment sometimes comes early.
constexpr int kWeights = 256;

}  // namespace

std::optional<IndexSet> cheap_read_set(const Code& code, const FewestReads& fewest_reads,
                                       const IndexSet& available, const IndexSet& wanted,
                                       std::span<const int> costs) {
  const std::optional<IndexSet> fewest = fewest_reads(available, wanted);
  if (!fewest || available.includes(wanted)) return fewest;

  const IndexSet copied = wanted & available;
  const auto price = [&](const IndexSet& reads) {
    int64_t sum = 0;
    for (int fragment : reads) sum += costs[fragment];
    return std::pair(sum, reads.size());
  };
  IndexSet best = *fewest;
  std::vector<int64_t> keys(costs.begin(), costs.end());
  const auto try_order = [&] {
    Span span(code, copied);
    for (int fragment : sorted_by(available, [&](int i) { return keys[i]; })) span.add(fragment);
    const IndexSet reads = copied | reads_for(code, span, wanted).value();
    if (price(reads) < price(best)) best = reads;
  };

  // Cheapest first is best for a whole object, which takes k reads in any order.
  try_order();
  if (code.decodes(wanted)) return best;

  std::minstd_rand random;  // its fixed seed gives every node the same answer
  const int spares = available.size() - code.rank(available);
  for (int left = std::min(kOrdersPerSpare * spares, kMostOrders); left > 0; --left) {
    for (int i : available) keys[i] = int64_t{costs[i]} * static_cast<int>(random() % kWeights);
    try_order();
  }
  return best;
}

std::optional<IndexSet> local_or_cheap_read_set(const Code& code, const FewestReads& fewest_reads,
                                                const IndexSet& available, const IndexSet& wanted,
                                                std::span<const int> costs) {
  if (wanted.size() == 1) {
    const std::optional<IndexSet> fewest = fewest_reads(available, wanted);
    if (!fewest || code.group_of(wanted.first()).includes(*fewest)) return fewest;
  }
  return cheap_read_set(code, fewest_reads, available, wanted, costs);
}

std::optional<IndexSet> retry_read_set(const Code& code, const FewestReads& fewest_reads,
                                       const IndexSet& available, const IndexSet& wanted) {
  if ((available & code.data()).includes(wanted)) return wanted;

  Span span(code, wanted & available);
  const auto offer = [&](const IndexSet& fragments) {
    for (int fragment : fragments& available) span.add(fragment);
  };
  IndexSet groups;
  for (int fragment : wanted) groups |= code.group_of(fragment);
  offer(groups);
  // The best reads for when exactly the wanted fragments are lost, which is the usual recovery.
  if (wanted.size() < code.k())
    offer(fewest_reads(code.all() - wanted, wanted).value_or(IndexSet()));
  offer(available);
  return reads_for(code, span, wanted);
}

std::optional<IndexSet> data_first_read_set(const Code& code, const IndexSet& available,
                                            const IndexSet& wanted) {
  const bool few = wanted.size() < code.k();
  if (few && available.includes(wanted)) return wanted;
  if (!few && available.includes(code.data())) return code.data();

  Span span(code, available & code.data());
  const auto weight = [&](int parity) {
    return fragments_of(code.generator(parity * code.rows()), code.rows()).size();
  };
  for (int parity : sorted_by(available - code.data(), weight)) span.add(parity);
  return reads_for(code, span, few && code.data().includes(wanted) ? wanted : code.data());
}

}  // namespace blrc
