#include "schedule.h"

#include <algorithm>

namespace blrc {
namespace {

struct Equation {
  int target;
  IndexSet operands;
};

// The shortest way found to make `parity` from the data and the parities already `made`.
IndexSet shortest_sum(const Code& code, int parity, const IndexSet& made) {
  IndexSet best = code.generator(parity);
  int best_size = best.size();
  const auto consider = [&](const IndexSet& operands) {
    if (const int size = operands.size(); size < best_size) {
      best = operands;
      best_size = size;
    }
  };
  const IndexSet mates = code.group_of(parity) - IndexSet{parity};
  if ((code.data() | made).includes(mates)) consider(mates);
  for (int a : made) {
    const IndexSet with_a = code.generator(parity) ^ code.generator(a) ^ IndexSet { a };
    consider(with_a);
    for (int b : made& IndexSet::below(a)) consider(with_a ^ code.generator(b) ^ IndexSet{b});
  }
  return best;
}

// Makes the cheapest parity first, so that the dearer ones can build on it.
std::vector<Equation> chain_parities(const Code& code) {
  std::vector<Equation> equations;
  IndexSet made;
  while (made.size() < code.m()) {
    Equation next{-1, {}};
    for (int parity : code.all() - code.data() - made) {
      const IndexSet operands = shortest_sum(code, parity, made);
      if (next.target < 0 || operands.size() < next.operands.size()) next = {parity, operands};
    }
    made.insert(next.target);
    equations.push_back(next);
  }
  return equations;
}

// The two operands that stand together in most equations; empty if no two do so twice.
IndexSet commonest_pair(const std::vector<Equation>& equations) {
  IndexSet best;
  std::ptrdiff_t best_count = 1;
  for (auto first = equations.begin(); first != equations.end(); ++first) {
    for (auto second = first + 1; second != equations.end(); ++second) {
      const IndexSet common = first->operands & second->operands;
      for (int a : common) {
        for (int b : common& IndexSet::below(a)) {
          const auto count = 2 + std::count_if(second + 1, equations.end(), [&](const Equation& e) {
                               return e.operands.contains(a) && e.operands.contains(b);
                             });
          if (count > best_count) {
            best = {a, b};
            best_count = count;
          }
        }
      }
    }
  }
  return best;
}

// Paar's greedy rule: give the commonest pair a temporary, until no pair recurs.
void share_pairs(std::vector<Equation>& equations, int first_temporary) {
  for (int temporary = first_temporary; temporary < kMaxFragments; ++temporary) {
    const IndexSet pair = commonest_pair(equations);
    if (pair.empty()) return;
    const auto uses_pair = [&](const Equation& e) { return e.operands.includes(pair); };
    const auto first_use = std::find_if(equations.begin(), equations.end(), uses_pair);
    for (Equation& equation : equations) {
      if (uses_pair(equation)) equation.operands ^= pair | IndexSet{temporary};
    }
    equations.insert(first_use, {temporary, pair});
  }
}

}  // namespace

int Schedule::xor_count() const {
  size_t count = 0;
  for (const Step& step : steps) count += step.operands.size() - 1;
  return static_cast<int>(count);
}

Schedule schedule_encoding(const Code& code) {
  std::vector<Equation> equations = chain_parities(code);
  share_pairs(equations, code.n());
  Schedule schedule;
  for (const Equation& equation : equations) {
    schedule.steps.push_back(
        {equation.target, {equation.operands.begin(), equation.operands.end()}});
  }
  return schedule;
}

}  // namespace blrc
