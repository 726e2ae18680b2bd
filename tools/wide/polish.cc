#include "wide/polish.h"

#include <algorithm>
#include <bit>
#include <optional>

#include "code/catalogue.h"

namespace blrc::search {
namespace {

constexpr int kMixingRounds = 50;
// Most columns of a dense code can go nowhere else, and a try should find that out quickly.
constexpr int kPlacesTried = 4096;

Words group_sets(const Groups& groups) {
  Words sets;
  int column = 0;
  for (const Group& group : groups) {
    IndexSet& set = sets.emplace_back();
    for (size_t i = 0; i < group.size(); ++i) set.insert(column++);
  }
  return sets;
}

Words global_checks(const Groups& groups, int rows) {
  std::vector<uint32_t> columns;
  for (const Group& group : groups) columns.insert(columns.end(), group.begin(), group.end());
  return rows_of(columns, rows);
}

struct Checks {
  // Over each fragment and each mate that is lost with it: the fewest that it is the sum of.
  int second_reads = 0;
  // Of those that are no sum of groups. Zero if the rows are dependent.
  int lightest = kMaxFragments;
};

// Goes through every sum of global checks. Adding a group's check complements the sum there.
Checks weigh_checks(const Groups& groups, int rows) {
  const Words sets = group_sets(groups);
  const Words checks = global_checks(groups, rows);
  const int n = length_of(groups);
  // [a][b]: for a without b. A dearer check than `worst` of its group changes nothing.
  std::vector<std::vector<int>> reads(n, std::vector<int>(n, n));
  std::vector<int> worst(sets.size(), n);
  Checks result;
  IndexSet sum;
  for (uint32_t gray = 1; gray >> rows == 0; ++gray) {
    sum ^= checks[std::countr_zero(gray)];
    const auto least_in = [&](size_t g) {
      const int ones = std::popcount(sum.bits() & sets[g].bits());
      return std::min<int>(ones, groups[g].size() - ones);
    };
    int weight = 0;
    for (size_t g = 0; g < sets.size(); ++g) weight += least_in(g);
    result.lightest = std::min(result.lightest, weight);
    for (size_t g = 0; g < sets.size(); ++g) {
      if (weight > worst[g]) continue;
      const IndexSet ones = sum & sets[g];
      const IndexSet zeros = sets[g] - sum;
      const int others = weight - least_in(g) - 1;
      for (int a : ones) {
        for (int b : zeros) {
          reads[a][b] = std::min(reads[a][b], others + ones.size());
          reads[b][a] = std::min(reads[b][a], others + zeros.size());
        }
      }
      worst[g] = 0;
      for (int a : sets[g]) {
        for (int b : sets[g] - IndexSet{a}) worst[g] = std::max(worst[g], reads[a][b]);
      }
    }
  }
  for (const IndexSet& set : sets) {
    for (int a : set) {
      for (int b : set - IndexSet{a}) result.second_reads += reads[a][b];
    }
  }
  return result;
}

// How often d / 2 pairs of mates sum to zero, which grows with the number of words of weight d.
int64_t light_words(const Groups& groups, int d, int rows) {
  std::vector<uint32_t> pairs;
  for (const Group& group : groups) {
    for (size_t a = 0; a < group.size(); ++a) {
      for (size_t b = 0; b < a; ++b) pairs.push_back(group[a] ^ group[b]);
    }
  }
  std::vector<int> ways(size_t{1} << rows);
  int64_t count = 0;
  if (d < 8) {
    for (uint32_t pair : pairs) count += ways[pair]++;
  }
  for (size_t p = 0; p < pairs.size() && d > 4; ++p) {
    for (size_t q = 0; q < p; ++q) {
      int& found = ways[pairs[p] ^ pairs[q]];
      count += d == 8 ? found++ : found;
    }
  }
  return count;
}

class Polisher {
 public:
  Polisher(const Groups& groups, int d, int rows, Random& random)
      : d_(d), rows_(rows), packing_(d, rows, static_cast<int>(groups.size())), random_(random) {
    for (int g = 0; g < std::ssize(groups); ++g) {
      for (uint32_t column : groups[g]) packing_.add(g, column);
    }
  }

  Groups run(int64_t effort) {
    const Groups& groups = packing_.groups();
    const int n = length_of(groups);
    // A row that is new gets a share of all columns: on a few, it would protect only those.
    for (int round = 0; !is_sound(); ++round) {
      if (round == kMixingRounds) return {};
      for (int i = 0; i < 4 * n; ++i) move_one();
    }

    Checks checks = weigh_checks(groups, rows_);
    int64_t words = light_words(groups, d_, rows_);
    const int64_t most_words = words;
    // No fragment may become a sum of fewer others than its group has.
    const int least_check = std::min(checks.lightest, n / static_cast<int>(groups.size()));
    for (; effort > 0; effort -= kPlacesTried) {
      const std::optional<Move> move = move_one();
      if (!move) continue;
      effort -= (int64_t{n} << rows_) / 4 + int64_t{40} * n * n;
      const int64_t next_words = light_words(groups, d_, rows_);
      const Checks next = next_words <= most_words ? weigh_checks(groups, rows_) : Checks{0, -1};
      if (next.lightest >= least_check &&
          std::pair(next.second_reads, next_words) <= std::pair(checks.second_reads, words)) {
        checks = next;
        words = next_words;
      } else {
        packing_.remove(move->group, move->to);
        packing_.add(move->group, move->from);
      }
    }
    return groups;
  }

 private:
  struct Move {
    int group;
    uint32_t from;
    uint32_t to;
  };

  // Whether the rows are independent, and no column is zero in every word.
  bool is_sound() const {
    const LinearCode code = code_of(packing_.groups(), rows_);
    IndexSet used;
    for (const IndexSet& word : code.basis) used |= word;
    return code.k() == code.n - std::ssize(code.groups) - rows_ && used == code.columns();
  }

  std::optional<Move> move_one() {
    const int group = random_.below(packing_.groups().size());
    const Group& columns = packing_.groups()[group];
    const uint32_t from = columns[random_.below(columns.size())];
    packing_.remove(group, from);
    const uint32_t start = random_.bits();
    for (uint32_t i = 0; i < std::min<uint32_t>(kPlacesTried, packing_.syndromes()); ++i) {
      const uint32_t to = (start + i) % packing_.syndromes();
      if (to == from || !packing_.allows(group, to)) continue;
      packing_.add(group, to);
      return Move{group, from, to};
    }
    packing_.add(group, from);
    return std::nullopt;
  }

  int d_;
  int rows_;
  Packing packing_;
  Random& random_;
};

}  // namespace

LinearCode code_of(const Groups& groups, int rows) {
  const int n = length_of(groups);
  const Words sets = group_sets(groups);
  Words checks = global_checks(groups, rows);
  checks.insert(checks.end(), sets.begin(), sets.end());
  return {n, dual(checks, IndexSet::below(n)), sets, kWideSearch};
}

Groups polish(const Groups& groups, int d, int rows, int64_t effort, Random& random) {
  return Polisher(groups, d, rows, random).run(effort);
}

}  // namespace blrc::search
