#include "arrange.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "schedule.h"

namespace blrc::search {
namespace {

constexpr int kDescentSteps = 150;
constexpr int kClimbSteps = 60;
constexpr int kOrders = 20;
constexpr int kStepsPerOrder = 1500;
constexpr int kAnnealingSteps = 12000;
constexpr int kWideClimbSteps = 25;

std::pair<int, int> cost_of(const Code& code) {
  int crowding = 0;
  for (const IndexSet& group : code.groups()) {
    const int data = (group & code.data()).size();
    crowding += data * data;
  }
  return {schedule_encoding(code).xor_count(), crowding};
}

LinearCode shuffled(const Code& code, Random& random) {
  LinearCode result{code.n(), Words(code.k()), {}, code.construction()};
  IndexSet free = code.all();
  for (const IndexSet& group : code.groups()) {
    IndexSet& columns = result.groups.emplace_back();
    for (int fragment : group) {
      const int column = random.member(free);
      free.erase(column);
      columns.insert(column);
      for (int data : code.generator(fragment)) result.basis[data].insert(column);
    }
  }
  std::ranges::sort(result.groups, {}, &IndexSet::bits);
  return result;
}

// The code's checks, solved for one choice of parity columns.
class Systematic {
 public:
  // With `for_shortening`, each group's data ends with the terms of most parities, which are the
  // first that shortening drops.
  Systematic(const LinearCode& code, int d, bool for_shortening = false)
      : code_(&code), d_(d), for_shortening_(for_shortening) {
    for (const IndexSet& check : dual(code.basis, code.columns())) add_to_basis(checks_, check);
    for (const IndexSet& check : checks_) parities_.push_back(check.first());
  }

  // A parity and a data column of its check change roles.
  void exchange(Random& random) {
    const int row = random.below(checks_.size());
    const IndexSet check = checks_[row];
    const int column = parities_[row] = random.member(check - IndexSet{parities_[row]});
    for (IndexSet& other : checks_) eliminate(other, check, column);
    checks_[row] = check;
  }

  // The terms of all parities, which is what the general kernel works through.
  int terms() const {
    int total = 0;
    for (const IndexSet& check : checks_) total += check.size();
    return total;
  }

  // Far quicker than a schedule: each group's dearest parity comes from the group, and the others
  // from the data.
  int estimate() const {
    int total = terms();
    for (const IndexSet& group : code_->groups) {
      int dearest = group.size();
      for (size_t row = 0; row < checks_.size(); ++row) {
        if (group.contains(parities_[row])) dearest = std::max(dearest, checks_[row].size());
      }
      total -= dearest - group.size();
    }
    return total;
  }

  std::pair<int, int> cost() const { return cost_of(to_code()); }
  // A wide code may meet either kernel. The schedule counts twice, since it has half the XORs.
  int wide_cost() const { return 2 * cost().first + terms(); }

  Code to_code() const {
    IndexSet data = code_->columns();
    for (int parity : parities_) data.erase(parity);
    Words groups = code_->groups;
    std::ranges::stable_sort(groups, {},
                             [&](const IndexSet& group) { return -(group & data).size(); });

    std::vector<int> fragment_of(code_->n);
    int next = 0;
    for (const IndexSet& kind : {data, code_->columns() - data}) {
      for (const IndexSet& group : groups) {
        for (int column : in_order(group & kind)) fragment_of[column] = next++;
      }
    }
    const auto fragments = [&](const IndexSet& columns) {
      IndexSet set;
      for (int column : columns) set.insert(fragment_of[column]);
      return set;
    };
    std::vector<IndexSet> sums(checks_.size());
    for (size_t row = 0; row < checks_.size(); ++row) {
      sums[fragment_of[parities_[row]] - code_->k()] = fragments(checks_[row] & data);
    }
    std::vector<IndexSet> members(groups.size());
    std::ranges::transform(groups, members.begin(), fragments);
    return {code_->k(), d_, sums, std::move(members), code_->construction};
  }

 private:
  std::vector<int> in_order(const IndexSet& columns) const {
    std::vector<int> order(columns.begin(), columns.end());
    if (!for_shortening_) return order;
    std::ranges::stable_sort(order, {}, [&](int column) {
      return std::ranges::count_if(checks_,
                                   [&](const IndexSet& check) { return check.contains(column); });
    });
    return order;
  }

  const LinearCode* code_;
  int d_;
  bool for_shortening_;
  Words checks_;
  std::vector<int> parities_;  // the one parity column of each check
};

// Takes every random exchange that costs no more, and returns the final cost.
template <typename Cost>
auto descend(Systematic& current, int steps, Cost measure, Random& random) {
  auto cost = (current.*measure)();
  for (Systematic next = current; steps > 0; --steps, next = current) {
    next.exchange(random);
    if (const auto next_cost = (next.*measure)(); next_cost <= cost) {
      cost = next_cost;
      current = next;
    }
  }
  return cost;
}

// Cools from a walk over all choices to a descent, on the two costs that need no schedule.
void anneal(Systematic& current, Random& random) {
  int cost = current.estimate() + current.terms();
  Systematic next = current;
  for (int left = kAnnealingSteps; left > 0; --left, next = current) {
    next.exchange(random);
    const int next_cost = next.estimate() + next.terms();
    if (next_cost <= cost + std::countr_zero(random.bits()) * 8 * left / kAnnealingSteps) {
      cost = next_cost;
      std::swap(current, next);
    }
  }
}

}  // namespace

Code arrange_wide(const LinearCode& code, int d, int starts, Random& random) {
  Systematic best(code, d, /*for_shortening=*/true);
  int best_cost = best.wide_cost();
  for (int start = 0; start < starts; ++start) {
    Systematic current = best;
    anneal(current, random);
    if (const int cost = current.wide_cost(); cost < best_cost) {
      best_cost = cost;
      best = current;
    }
  }
  descend(best, starts * kWideClimbSteps, &Systematic::wide_cost, random);
  return best.to_code();
}

Code arrange(const LinearCode& code, int d, int effort, Random& random) {
  Systematic best(code, d);
  auto best_cost = best.cost();
  // Half of the schedules judge starts that the estimate has improved; the rest refine the best.
  for (int start = 0; start < effort / 2; ++start) {
    Systematic current = best;
    for (int i = random.below(code.n); i >= 0; --i) current.exchange(random);
    descend(current, random.below(kDescentSteps), &Systematic::estimate, random);
    if (const auto cost = current.cost(); cost < best_cost) {
      best_cost = cost;
      best = current;
    }
  }
  for (int left = effort / 2; left > 0; left -= kClimbSteps) {
    Systematic current = best;
    if (left < effort / 2) current.exchange(random);
    const auto cost = descend(current, std::min(left, kClimbSteps), &Systematic::cost, random);
    if (cost <= best_cost) {
      best_cost = cost;
      best = current;
    }
  }
  return best.to_code();
}

Code rearrange(const Code& code, Random& random) {
  Code best = code;
  auto best_cost = cost_of(best);
  for (int order = 0; order < kOrders; ++order) {
    const LinearCode columns = shuffled(code, random);
    Systematic current(columns, code.shape().d);
    int xors = current.cost().first;
    for (int step = 0; step < kStepsPerOrder; ++step) {
      Systematic next = current;
      next.exchange(random);
      const auto cost = next.cost();
      if (cost < best_cost) {
        best_cost = cost;
        best = next.to_code();
      }
      // Each XOR uphill is taken one time in eight.
      if (cost.first <= xors + std::countr_zero(random.bits()) / 3) {
        xors = cost.first;
        current = next;
      }
    }
  }
  return best;
}

}  // namespace blrc::search
