#pragma once

#include <functional>
#include <optional>
#include <string>
#include <utility>

#include "code/code.h"

namespace blrc::testing {

// An OSD that gathers `wanted`, against every way in which its reads can fail.
//
// It asks the plugin for a minimum, and reads those of the chunks that it has not read yet. One of
// these reads, which may be any, also fetches the object's attributes. Then it asks whether what
// has arrived is enough. If not, it starts again without the chunks that failed.
class RetryModel {
 public:
  using Minimum = std::function<std::optional<IndexSet>(const IndexSet& available)>;

  // Some OSDs also need each retry to read at least one of `each_retry_reads`.
  explicit RetryModel(Minimum minimum, std::optional<IndexSet> each_retry_reads = {})
      : minimum_(std::move(minimum)), each_retry_reads_(each_retry_reads) {}

  // Why the OSD would abort or hang, with up to `failures` failed reads. Empty if it never does.
  std::string fault(const IndexSet& available, int failures, const IndexSet& arrived = {}) const {
    const std::optional<IndexSet> request = minimum_(available);
    if (!request) return "it gives up with " + to_string(available) + " left";
    const IndexSet fresh = *request - arrived;
    if (fresh.empty()) return "it waits for no read";
    if (!arrived.empty() && each_retry_reads_ && (fresh & *each_retry_reads_).empty()) {
      return "it retries with only " + to_string(fresh);
    }
    if (!minimum_(arrived | fresh)) return "it cannot use " + to_string(*request);
    return fail_some(available, failures, arrived | fresh, fresh);
  }

 private:
  // Fails each non-empty subset of `candidates`.
  std::string fail_some(const IndexSet& available, int failures, const IndexSet& arrived,
                        IndexSet candidates) const {
    while (failures > 0 && !candidates.empty()) {
      const IndexSet failed{candidates.first()};
      candidates ^= failed;
      const IndexSet left = arrived - failed;
      if (minimum_(left)) return "it finishes from " + to_string(left) + " without attributes";
      std::string cause = fault(available - failed, failures - 1, left);
      if (cause.empty()) cause = fail_some(available - failed, failures - 1, left, candidates);
      if (!cause.empty()) return "chunk " + to_string(failed) + " fails; " + cause;
    }
    return "";
  }

  Minimum minimum_;
  std::optional<IndexSet> each_retry_reads_;
};

}  // namespace blrc::testing
