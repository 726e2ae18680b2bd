#include "find_codes.h"

#include <algorithm>

#include "code/bound.h"
#include "code/constructions.h"
#include "searches.h"

namespace blrc::search {
namespace {

constexpr int64_t kEffort = 1 << 19;
constexpr int64_t kGreatEffort = 1 << 26;
constexpr int64_t kRareEffort = int64_t{1} << 33;
constexpr int kMaxGeneratorRows = 13;
constexpr int kMaxGlobalChecks = 16;
// Up to here a search is over in a moment.
constexpr int kSmallK = 6;

// A construction that meets the bound keeps its shape, whatever a search finds.
void add_constructions(Pool& pool, int n) {
  for (int groups = 1; groups <= n / 2; ++groups) {
    for (int d = 4; d <= n && n % groups == 0; d += 2) {
      for (const ConstructedCode& code : construct_all(n / groups - 1, groups, d)) {
        Words checks(n - code.k);
        for (int row = 0; row < n - code.k; ++row) {
          for (int column = 0; column < n; ++column) {
            if (code.parity_check.get(row, column)) checks[row].insert(column);
          }
        }
        pool.offer({n, dual(checks, IndexSet::below(n)), even_groups(n, groups),
                    std::string(code.construction)},
                   code.k == dimension_bound(n, d, groups));
      }
    }
  }
}

// The pool keeps one code a shape, but each of these may split into groups in ways of its own.
void add_quasi_cyclic(Pool& pool, const Key& target, int period, int64_t effort, Random& random) {
  for (const LinearCode& code : search_quasi_cyclic(target, period, effort, random)) {
    pool.offer(code);
    for (int groups = 2; groups <= code.n / 2; ++groups) {
      if (pool.best_k(code.n, groups, target.d) < code.k()) {
        pool.offer(regroup(code, groups, random));
      }
    }
  }
}

void search_for(Pool& pool, const Key& target, int64_t effort, Random& random) {
  if (target.k <= kSmallK) effort = std::min(effort, kEffort) >> (kSmallK - target.k);
  add_quasi_cyclic(pool, target, 0, 8 * effort, random);
  if (target.n - target.k - target.groups <= kMaxGlobalChecks) {
    if (const auto code = search_check_columns(target, 4 * effort, random)) pool.offer(*code);
  }
  if (target.k <= kMaxGeneratorRows) {
    if (const auto code = search_generator_columns(target, effort, random)) pool.offer(*code);
  }
}

// Tries for more data fragments until that fails.
void raise_dimension(Pool& pool, int n, int groups, int d, int64_t great_effort, Random& random) {
  const int bound = dimension_bound(n, d, groups);
  // A code would shorten to one a column shorter, so that one has to be found first.
  const int reach = 2 * groups == n ? bound : pool.best_k(n - 1, groups, d) + 1;
  for (int k = 2; k <= bound; ++k) {
    const int best = pool.best_k(n, groups, d);
    if (k <= best) continue;
    if (k > kSmallK && k > std::min(best + 1, reach)) return;
    const Key target{n, k, groups, d};
    search_for(pool, target, pool.is_wanted(target) ? great_effort : kEffort, random);
  }
}

// Looks again for the shapes that are hard to reach or chosen by default, for fewer light words.
void polish(Pool& pool, Random& random) {
  std::vector<Key> targets;
  for (const auto& [key, entry] : pool.entries()) {
    if (key.served() && !entry.pinned && entry.words > 1) targets.push_back(key);
  }
  for (const Key& key : targets) {
    if (pool.is_wanted(key)) {
      for (int i = 0; i < 8; ++i) search_for(pool, key, kEffort, random);
    } else if (key.k == pool.best_k(key.n, key.groups, key.d)) {
      search_for(pool, key, kEffort, random);
    }
  }
}

}  // namespace

Pool find_codes(int max_n, Random& random) {
  Pool pool(max_n);
  for (int n = 4; n <= max_n; ++n) add_constructions(pool, n);
  if (max_n == 32) {
    // The two best known codes that are too rare to turn up without naming their symmetry.
    add_quasi_cyclic(pool, {32, 17, 1, 8}, 8, kRareEffort, random);
    add_quasi_cyclic(pool, {32, 13, 1, 10}, 6, kRareEffort, random);
  }
  pool.close(random);
  // A quick round first, so that the long one spends nothing on what is easy.
  for (const int64_t effort : {4 * kEffort, kGreatEffort}) {
    for (int n = 4; n <= max_n; ++n) {
      for (int d = 4; d <= n; d += 2) {
        for (int groups = 1; groups <= n / 2; ++groups) {
          raise_dimension(pool, n, groups, d, effort, random);
        }
      }
      pool.close(random);
    }
  }
  polish(pool, random);
  pool.close(random);
  return pool;
}

}  // namespace blrc::search
