#pragma once

#include <span>
#include <vector>

#include "code/code.h"

// Which fragment goes to which zone. A zone is whatever fails together: a rack, a host, a disk.
namespace blrc {

// Each claim is proven, by rank or by the code's distance.
struct Layout {
  std::vector<IndexSet> zones;
  // Any this many whole zones may be lost. With millions of sets to try, more may be true.
  int zones_survived = 0;
  // The zones that may be lost with any one further fragment, as a write during their outage needs.
  std::vector<int> writable_without;
  // Whether that is all of them.
  bool survives_one_more = false;
  // The reads that leave their zone, over one repair of each fragment; divide by n for the mean.
  int cross_reads = 0;
};

enum class Priority {
  // The most zones survived, then the most writable without, then the fewest cross reads.
  kSurvival,
  // One zone survived, then the fewest cross reads, then the other two.
  kRepair,
  // For zones between which reads are free. It usually takes milliseconds.
  kSurvivalAlone,
};

// Shares `n` fragments as evenly as the zones' capacities allow; earlier zones take the odd ones.
// Throws Error(kInvalidArgument) if there is no zone, a capacity is negative, or they hold too few.
std::vector<int> even_sizes(int n, std::span<const int> capacities);
std::vector<int> even_sizes(int n, int zones);

// The best layout that a search of about a second finds for zones of these sizes, which add up to
// n. It is the same on every machine, but a later release may find a better one, so store the
// layout and not these arguments. zones_survived is 0 if none survives a zone, as when a zone has
// more than m fragments. Throws Error(kInvalidArgument) for other sizes.
Layout find_layout(const Code& code, std::span<const int> sizes,
                   Priority priority = Priority::kSurvival);

// Whether find_layout would survive any one zone. It usually takes microseconds.
bool can_survive_a_zone(const Code& code, std::span<const int> sizes);

// What a given layout survives and costs. Throws Error(kInvalidArgument) unless `zones` hold each
// fragment once.
Layout judge_layout(const Code& code, std::vector<IndexSet> zones);

}  // namespace blrc
