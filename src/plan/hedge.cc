// Starts from all the candidates, and leaves out the worst that can be spared until none can.

#include "plan/hedge.h"

#include "code/erasures.h"

namespace blrc {
namespace {

// Whether `fragment` may be lost together with any `losses` of `others`.
bool can_spare(Erasures& erasures, int fragment, IndexSet others, int losses) {
  if (erasures.is_fatal(fragment)) return false;
  while (losses > 0 && !others.empty()) {
    const int other = others.first();
    others.erase(other);
    if (!erasures.push(other)) continue;  // fatal with or without it
    const bool spared = can_spare(erasures, fragment, others, losses - 1);
    erasures.pop();
    if (!spared) return false;
  }
  return true;
}

}  // namespace

IndexSet hedge(const Code& code, const IndexSet& asked, std::span<const int> candidates,
               int losses) {
  IndexSet present = asked;
  for (int candidate : candidates) present.insert(candidate);
  Erasures erasures(code);
  for (int absent : code.all() - present) erasures.push(absent);
  for (auto worst = candidates.rbegin(); worst != candidates.rend(); ++worst) {
    if (!asked.contains(*worst) &&
        can_spare(erasures, *worst, present - IndexSet{*worst}, losses)) {
      present.erase(*worst);
      erasures.push(*worst);
    }
  }
  return present - asked;
}

}  // namespace blrc
