#include "read_set.h"

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "code/span.h"

namespace blrc {
namespace {

// Chunks in the order in which they were offered, less those that add nothing.
class Basis {
 public:
  Basis(const Code& code, const IndexSet& available) : code_(code), unoffered_(available) {}

  template <typename Chunks>
  void offer(const Chunks& chunks) {
    for (int chunk : chunks) {
      if (span_.rank() == code_.k()) return;
      if (unoffered_.contains(chunk)) span_.add(chunk, code_.generator(chunk));
      unoffered_.erase(chunk);
    }
  }

  // Those of them that `wanted` are sums of.
  std::optional<IndexSet> terms_of(const IndexSet& wanted) const {
    IndexSet reads;
    for (int chunk : wanted) {
      const std::optional<IndexSet> terms = span_.express(code_.generator(chunk));
      if (!terms) return std::nullopt;
      reads |= *terms;
    }
    return reads;
  }

 private:
  const Code& code_;
  IndexSet unoffered_;
  Span span_;
};

std::optional<IndexSet> fewest_reads(const PayloadCodec& codec, const IndexSet& available,
                                     const IndexSet& wanted) {
  if (available.includes(wanted)) return wanted;
  const auto kernel = codec.find(available, wanted);
  if (!kernel) return std::nullopt;
  return kernel->plan().reads;
}

}  // namespace

std::optional<IndexSet> read_set(const PayloadCodec& codec, const IndexSet& available,
                                 const IndexSet& wanted) {
  const Code& code = codec.code();
  if ((available & code.data()).includes(wanted)) return wanted;

  Basis basis(code, available);
  basis.offer(wanted);
  IndexSet groups;
  for (int chunk : wanted) groups |= code.group_of(chunk);
  basis.offer(groups);
  // The best reads for when exactly the wanted chunks are lost, which is the usual recovery.
  if (wanted.size() < code.k()) {
    basis.offer(fewest_reads(codec, code.all() - wanted, wanted).value_or(IndexSet()));
  }
  basis.offer(available);
  return basis.terms_of(wanted);
}

std::optional<IndexSet> data_first_read_set(const Code& code, const IndexSet& available,
                                            const IndexSet& wanted) {
  const bool few = wanted.size() < code.k();
  if (few && available.includes(wanted)) return wanted;
  if (!few && available.includes(code.data())) return code.data();

  const IndexSet spare = available - code.data();
  std::vector<int> lightest_first(spare.begin(), spare.end());
  std::ranges::sort(lightest_first, std::less(),
                    [&](int i) { return std::pair(code.generator(i).size(), i); });
  Basis basis(code, available);
  basis.offer(code.data());
  basis.offer(lightest_first);
  return basis.terms_of(few && code.data().includes(wanted) ? wanted : code.data());
}

std::optional<IndexSet> cheap_read_set(const PayloadCodec& codec, const IndexSet& available,
                                       const IndexSet& wanted, const std::map<int, int>& costs) {
  const Code& code = codec.code();
  const std::optional<IndexSet> fewest = fewest_reads(codec, available, wanted);
  if (!fewest) return std::nullopt;
  if (wanted.size() == 1 && code.group_of(wanted.first()).includes(*fewest)) return fewest;

  const IndexSet optional = available - wanted;
  std::vector<int> dearest_first(optional.begin(), optional.end());
  std::ranges::sort(dearest_first, std::greater(),
                    [&](int i) { return std::pair(costs.at(i), i); });
  IndexSet cheap = available;
  for (int chunk : dearest_first) {
    const IndexSet rest = cheap - IndexSet{chunk};
    if (code.rank(rest | wanted) == code.rank(rest)) cheap = rest;
  }

  const auto total = [&](const IndexSet& chunks) {
    int64_t sum = 0;
    for (int chunk : chunks) sum += costs.at(chunk);
    return sum;
  };
  return total(cheap) < total(*fewest) ? cheap : *fewest;
}

}  // namespace blrc
