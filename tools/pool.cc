#include "pool.h"

#include <algorithm>
#include <utility>

#include "code/catalogue.h"

namespace blrc::search {
namespace {

constexpr int kSubcodeTries = 32;
constexpr int kPerturbTries = 400;
constexpr int kMoveTries = 400;
constexpr int kRegroupTries = 12;
constexpr int kSplitTries = 6;
constexpr int kCheckSamples = 600;

IndexSet erase_column(const IndexSet& word, int column) {
  const IndexSet below = IndexSet::below(column);
  return (word & below) | (IndexSet::from_bits(word.bits() >> 1) - below);
}

// Adds `word` to each row that is odd on `check`.
void add_where_odd(Words& rows, const IndexSet& check, const IndexSet& word) {
  for (IndexSet& row : rows) {
    if (is_odd_on(row, check)) row ^= word;
  }
}

// Drops columns that are zero in every word, and with them any group that empties.
LinearCode without(LinearCode code, const IndexSet& columns) {
  for (int column = code.n; column-- > 0;) {
    if (!columns.contains(column)) continue;
    for (IndexSet& row : code.basis) row = erase_column(row, column);
    for (IndexSet& group : code.groups) group = erase_column(group, column);
    --code.n;
  }
  std::erase(code.groups, IndexSet{});
  return code;
}

LinearCode shorten(LinearCode code, const IndexSet& columns) {
  for (int column : columns) impose(code.basis, {column});
  code.construction = "shortened";
  return without(std::move(code), columns);
}

LinearCode subcode(LinearCode code, const IndexSet& check) {
  impose(code.basis, check);
  code.construction = "subcode";
  return code;
}

// Puts the sum of two columns of a group in their place, which costs at most 2 of the distance.
LinearCode merge_columns(LinearCode code, const IndexSet& pair) {
  const IndexSet dropped = {pair.first()};
  add_where_odd(code.basis, dropped, pair);
  code.construction = "punctured";
  return without(std::move(code), dropped);
}

// Writes a column as the sum of two, which makes no word lighter.
LinearCode split_column(LinearCode code, int column, const IndexSet& check) {
  const int added = code.n++;
  add_where_odd(code.basis, check, {added, column});
  add_where_odd(code.groups, {column}, {added});
  code.construction = "lengthened";
  return code;
}

// Adds one vector to two columns of a group, which mostly costs 2 of the distance.
LinearCode perturb(LinearCode code, const IndexSet& pair, const IndexSet& check) {
  add_where_odd(code.basis, check, pair);
  code.construction = "perturbed";
  return code;
}

// Gives one column of the global checks another value, by adding a word that is even in each group.
LinearCode move_check_column(LinearCode code, Random& random) {
  const IndexSet column = {random.below(code.n)};
  IndexSet word = (random.word() & code.columns()) - column;
  for (const IndexSet& group : code.groups) {
    if (is_odd_on(word, group)) word ^= random.subset(group - column, 1);
  }
  add_where_odd(code.basis, column, word);
  code.construction = "perturbed";
  return code;
}

// The step from r = 2 to r = 3 in Ma and Ge's constructions, for any distance: a fourth column in
// each group, and as many words made of whole groups as the distance allows.
LinearCode lift(LinearCode code, int d) {
  for (IndexSet& group : code.groups) group.insert(code.n++);
  Words unions(1);
  for (const IndexSet& group : code.groups) {
    for (size_t i = 0, count = unions.size(); i < count; ++i) unions.push_back(unions[i] | group);
  }
  Words chosen(1);
  for (const IndexSet& word : unions) {
    if (std::ranges::any_of(chosen, [&](const IndexSet& old) { return (word ^ old).size() < d; }))
      continue;
    code.basis.push_back(word);
    for (size_t i = 0, count = chosen.size(); i < count; ++i) chosen.push_back(chosen[i] ^ word);
  }
  code.construction = "lifted";
  return code;
}

// A check of `size` columns within `columns` that the code already satisfies; empty if none turns
// up.
IndexSet find_check(const Words& basis, const IndexSet& columns, int size, Random& random) {
  Words checks = dual(basis, columns);
  if (checks.empty()) return {};
  const int count = static_cast<int>(checks.size());
  for (int sample = 0; sample < kCheckSamples && sample >> count < 2; ++sample) {
    // The checks stay in echelon form, so a light check is a sum of few of them.
    const IndexSet pivot_row = checks[random.below(count)];
    const int pivot = random.member(pivot_row);
    for (IndexSet& row : checks) {
      if (row != pivot_row) eliminate(row, pivot_row, pivot);
    }
    const IndexSet partial =
        checks[random.below(count)] ^ (sample % 2 == 0 ? IndexSet{} : pivot_row);
    for (const IndexSet& row : checks) {
      if (row.size() == size) return row;
      if ((row ^ partial).size() == size) return row ^ partial;
    }
  }
  return {};
}

}  // namespace

LinearCode regroup(LinearCode code, int groups, Random& random) {
  IndexSet rest = code.columns();
  code.groups = even_groups(code.n, groups);
  for (int i = 1; i < groups; ++i) std::swap(code.groups[i], code.groups[random.below(i + 1)]);
  for (IndexSet& group : code.groups) {
    const int size = group.size();
    group = size == rest.size() ? rest : find_check(code.basis, rest, size, random);
    if (group.empty()) group = random.subset(rest, size);
    impose(code.basis, group);
    rest ^= group;
  }
  code.construction = "regrouped";
  return code;
}

void Pool::offer(const LinearCode& code, bool pin) {
  IndexSet used;
  for (const IndexSet& row : code.basis) used |= row;
  if (code.k() == 0 || used != code.columns()) return;
  const auto [smallest, largest] = std::ranges::minmax(code.groups, {}, &IndexSet::size);
  if (largest.size() > smallest.size() + 1) return;
  const auto [d, words] = code.distance();
  if (d < 4) return;

  const Key key{code.n, code.k(), static_cast<int>(code.groups.size()), d};
  const auto old = entries_.find(key);
  if (old == entries_.end() || (!old->second.pinned && (pin || words < old->second.words))) {
    entries_[key] = {code, words, pin, false};
  }
}

void Pool::close(Random& random) {
  for (bool changed = true; changed;) {
    changed = false;
    for (auto entry = entries_.end(); entry != entries_.begin();) {
      --entry;
      if (std::exchange(entry->second.derived_from, true)) continue;
      changed = true;
      derive(LinearCode(entry->second.code), entry->first.d, random);
    }
  }
}

void Pool::derive(const LinearCode& code, int d, Random& random) {
  const int groups = static_cast<int>(code.groups.size());
  for (int column = 0; column < code.n; ++column) offer(shorten(code, {column}));
  for (int i = 0; i < kSubcodeTries; ++i) offer(subcode(code, random.word()));
  for (int i = 0; i < kPerturbTries && !entries_.contains({code.n, code.k(), groups, d - 2}); ++i) {
    const IndexSet pair = random.subset(code.groups[random.below(groups)], 2);
    offer(perturb(code, pair, random.word()));
  }
  if (is_wanted({code.n, code.k(), groups, d})) {
    for (int i = 0; i < kMoveTries; ++i) offer(move_check_column(code, random));
  }
  // The rest can only pay where the dimension is hard to reach.
  if (code.k() + 1 < best_k(code.n, groups, d)) return;

  if (code.n == 3 * groups && 4 * groups <= max_n_) offer(lift(code, d));
  for (const IndexSet& group : code.groups) {
    offer(shorten(code, group));
    offer(merge_columns(code, random.subset(group, 2)));
    for (int i = 0; i < kSplitTries && code.n < max_n_; ++i) {
      const int column = random.member(group);
      offer(split_column(code, column, random.word()));
    }
  }
  for (int count = 1; count <= code.n / 2; ++count) {
    const int best = best_k(code.n, count, d);
    const int tries = best < code.k() ? kRegroupTries : best == code.k() ? 1 : 0;
    for (int i = 0; i < tries; ++i) offer(regroup(code, count, random));
  }
}

bool Pool::would_be_default(const Key& key) const {
  return key.served() &&
         std::none_of(entries_.lower_bound({key.n, key.k, 0, 0}),
                      entries_.lower_bound({key.n, key.k + 1, 0, 0}), [&](const auto& entry) {
                        return entry.first.served() &&
                               is_preferred(entry.first.shape(), key.shape());
                      });
}

int Pool::best_k(int n, int groups, int d) const {
  for (int k = n - groups; k > 0; --k) {
    const auto entry = entries_.lower_bound({n, k, groups, d});
    if (entry != entries_.end() && entry->first < Key{n, k, groups + 1, 0}) return k;
  }
  return 0;
}

}  // namespace blrc::search
