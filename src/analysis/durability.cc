#include "analysis/durability.h"

#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

#include "code/erasures.h"
#include "plan/planner.h"

namespace blrc::analysis {
namespace {

constexpr double kSecondsPerYear = 365 * 86400.0;
constexpr double kPetabyte = 1e15;

// Sampling stops at this many fatal patterns of d losses, which is within about 5%, or else at the
// limit of work, which is about half a second's.
constexpr int kEnoughHits = 1000;
constexpr int kTooFewHits = 10;
constexpr uint64_t kLeastSamples = 4000;
constexpr uint64_t kMaxWork = 100'000'000;
constexpr int kPlansSampled = 48;
// A run is dropped once it is this much less likely than it was at d - 1 losses.
constexpr double kNegligible = 1e-4;

// Runs of failures with no repair between them, at the point where some number of disks is lost.
// Each sum is weighted by the run's probability.
struct Level {
  double reached = 0;
  double fatal = 0;  // the next event is a failure that loses data
  double years = 0;  // until the next event
};

// Treats the number of lost disks as a Markov chain. `levels[0]` is for one loss.
Durability solve(const std::vector<Level>& levels, int n, int k, const Disks& disks) {
  // From the level above: the chance of losing data before coming down again, and the time to
  // either.
  double doomed = 0;
  double years = 0;
  double reached_above = 0;
  for (auto level = levels.rbegin(); level != levels.rend(); ++level) {
    if (level->reached == 0) continue;
    const double up = std::min(reached_above, level->reached - level->fatal) / level->reached;
    const double leaves = std::max(1 - up * (1 - doomed), 1e-300);
    doomed = std::min(1.0, (level->fatal / level->reached + up * doomed) / leaves);
    years = (level->years / level->reached + up * years) / leaves;
    reached_above = level->reached;
  }
  const double rate = doomed / (1 / (n * disks.failure_rate) + years);
  return {-std::expm1(-rate), -std::expm1(-rate * kPetabyte / (k * disks.size)), 0, false};
}

// One over the years from a disk's failure to the end of its rebuilding.
double repair_rate(const Disks& disks, double reads) {
  return kSecondsPerYear /
         (3600 * disks.repair_delay + reads * disks.size / disks.repair_bandwidth);
}

// Follows random runs of failures. The fatal patterns are rare, and are made of group mates: in the
// paper's codes, of pairs. So it picks a mate more often than chance does, and weights the run down
// to match.
class Sampler {
 public:
  Sampler(const Code& code, const Disks& disks)
      : code_(code), disks_(disks), erasures_(code), levels_(code.m()), broken_reads_(code.m()) {}

  Durability run() {
    uint64_t samples = 0;
    for (; samples < kLeastSamples || (hits_ < kEnoughHits && work_ < kMaxWork); ++samples)
      follow_run();
    const bool is_bound = hits_ < kTooFewHits;
    if (is_bound) {
      // As if that many more runs had each come within one failure of a loss.
      Level& level = levels_[code_.shape().d - 2];
      level.fatal += kTooFewHits * level.years * disks_.failure_rate / static_cast<double>(samples);
    }
    Durability result = solve(levels_, code_.n(), code_.k(), disks_);
    result.samples = samples;
    result.is_upper_bound = is_bound;
    return result;
  }

 private:
  int pick(const IndexSet& set) {
    int member = set.first();
    for (auto skip = random_() % set.size(); skip > 0; --skip) member = set.first(member + 1);
    return member;
  }

  // The planner's mean reads for a fragment with a lost mate, when this many are lost in all. The
  // first patterns that turn up are its sample.
  double broken_reads(const IndexSet& lost, int fragment) {
    auto& [total, count] = broken_reads_[lost.size() - 1];
    if (count < (code_.n() <= 64 ? kPlansSampled : kPlansSampled / 8)) {
      const std::optional<Plan> plan = make_plan(code_, code_.all() - lost, {fragment});
      total += plan ? plan->reads.size() : code_.k();
      ++count;
    }
    return static_cast<double>(total) / count;
  }

  double total_repair_rate(const IndexSet& lost) {
    double rate = 0;
    for (int fragment : lost) {
      const IndexSet& group = code_.group_of(fragment);
      const bool is_local = (group & lost) == IndexSet{fragment};
      rate += repair_rate(disks_, is_local ? group.size() - 1 : broken_reads(lost, fragment));
    }
    return rate;
  }

  void follow_run() {
    const int d = code_.shape().d;
    erasures_.clear();
    IndexSet lost;
    IndexSet hit_groups;
    IndexSet odd_groups;
    IndexSet harmless = code_.all();  // whose loss would still decode
    double weight = 1;
    double floor = 0;
    for (int next = pick(harmless), count = 1;; ++count) {
      lost.insert(next);
      odd_groups ^= code_.group_of(next);
      harmless.erase(next);
      erasures_.push(next);
      hit_groups |= code_.group_of(next);
      for (int other : harmless& hit_groups) {
        if (erasures_.is_fatal(other)) harmless.erase(other);
      }
      work_ += code_.n() + hit_groups.size() * erasures_.cost() / 2;

      const int left = code_.n() - count;
      const int fatal = left - harmless.size();
      const double years = 1 / (total_repair_rate(lost) + left * disks_.failure_rate);
      Level& level = levels_[count - 1];
      level.reached += weight;
      level.fatal += weight * years * fatal * disks_.failure_rate;
      level.years += weight * years;
      if (count == d - 1) {
        hits_ += fatal > 0 ? 1 : 0;
        floor = weight * kNegligible;
      }
      if (harmless.empty() || weight < floor) return;

      const IndexSet mates = harmless & (code_.rows() == 1 ? odd_groups : hit_groups);
      const double bias = mates.empty() || count >= d ? 0 : 0.5;
      next = pick(bias > 0 && random_() % 2 == 0 ? mates : harmless);
      const double odds =
          (1 - bias) / harmless.size() + (mates.contains(next) ? bias / mates.size() : 0);
      weight *= years * disks_.failure_rate / odds;
    }
  }

  const Code& code_;
  Disks disks_;
  Erasures erasures_;
  std::vector<Level> levels_;
  std::vector<std::pair<int, int>> broken_reads_;  // by level: their sum and their number
  std::mt19937_64 random_;
  int hits_ = 0;
  uint64_t work_ = 0;
};

}  // namespace

Durability durability_of(const ReedSolomon& code, const Disks& disks) {
  std::vector<Level> levels;
  double reached = 1;
  for (int lost = 1; lost <= code.m; ++lost) {
    const double failures = (code.n() - lost) * disks.failure_rate;
    const double years = reached / (lost * repair_rate(disks, code.k) + failures);
    levels.push_back({reached, lost == code.m ? years * failures : 0, years});
    reached = years * failures;
  }
  return solve(levels, code.n(), code.k, disks);
}

Durability durability_of(const Code& code, const Disks& disks) {
  return Sampler(code, disks).run();
}

}  // namespace blrc::analysis
