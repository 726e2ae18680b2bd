#include "payload/payload_codec.h"

#include <optional>
#include <utility>

#include "code/error.h"
#include "plan/planner.h"

namespace blrc {
namespace {

// A thread keeps 256 plans: about as many as a short code has pairs of losses.
constexpr int kCacheBits = 8;

}  // namespace

PayloadCodec::PayloadCodec(Code code)
    : code_(std::move(code)),
      all_(code_.all()),
      parity_encoder_(make_plan(code_, code_.data(), all_ - code_.data()).value()),
      copying_encoder_(make_plan(code_, code_.data(), all_).value()),
      caches_(std::make_unique<PerThread<Cache>>()) {
  local_repairs_.reserve(code_.n());
  for (int lost : all_) {
    local_repairs_.emplace_back(
        make_plan(code_, code_.group_of(lost) - IndexSet{lost}, {lost}).value());
  }
}

std::shared_ptr<const Kernel> PayloadCodec::find(const IndexSet& available,
                                                 const IndexSet& wanted) const {
  if (!all_.includes(available | wanted)) {
    throw Error(Fault::kInvalidArgument, "a fragment index is outside " + code_.shape().name());
  }
  if (const int lost = wanted.first();
      lost < code_.n() && wanted == IndexSet{lost} && code_.group_of(lost) - available == wanted) {
    // An empty owner: threads that share this PayloadCodec then share no reference count.
    return {std::shared_ptr<void>(), &local_repairs_[lost]};
  }

  Cache& cache = caches_->local();
  const std::lock_guard lock(cache.mutex);
  cache.entries.resize(size_t{1} << kCacheBits);
  Entry& entry = cache.entries[(available.hash() + 3 * wanted.hash()) >> (64 - kCacheBits)];
  if (!entry.filled || entry.available != available || entry.wanted != wanted) {
    std::optional<Plan> plan = make_plan(code_, available, wanted);
    entry = {available, wanted, plan ? std::make_shared<Kernel>(std::move(*plan)) : nullptr, true};
  }
  return entry.kernel;
}

std::shared_ptr<const Kernel> PayloadCodec::require(const IndexSet& available,
                                                    const IndexSet& wanted) const {
  std::shared_ptr<const Kernel> kernel = find(available, wanted);
  if (kernel) return kernel;
  throw Error(Fault::kInsufficientFragments,
              "fragments " + to_string(available) + " do not determine " + to_string(wanted));
}

FewestReads PayloadCodec::fewest_reads() const {
  return [this](const IndexSet& available, const IndexSet& wanted) -> std::optional<IndexSet> {
    if (available.includes(wanted)) return wanted;
    const std::shared_ptr<const Kernel> kernel = find(available, wanted);
    if (!kernel) return std::nullopt;
    return kernel->plan().reads;
  };
}

}  // namespace blrc
