#pragma once

#include <functional>
#include <optional>
#include <span>

#include "code/code.h"

// The fragments to fetch in order to have `wanted`, or nothing if `available` cannot give them.
namespace blrc {

// The reads of make_plan(), from whoever keeps its answers.
using FewestReads =
    std::function<std::optional<IndexSet>(const IndexSet& available, const IndexSet& wanted)>;

// Reads of a low total cost, where `costs` is indexed by fragment. They are never dearer than the
// fewest reads, and seldom a tenth dearer than the best. A wanted fragment that is available is
// among them.
std::optional<IndexSet> cheap_read_set(const Code& code, const FewestReads& fewest_reads,
                                       const IndexSet& available, const IndexSet& wanted,
                                       std::span<const int> costs);

// The same, but one loss in an intact group reads that group, whatever it costs.
std::optional<IndexSet> local_or_cheap_read_set(const Code& code, const FewestReads& fewest_reads,
                                                const IndexSet& available, const IndexSet& wanted,
                                                std::span<const int> costs);

// The next two are for a host that retries as Ceph does. When reads fail, an OSD keeps what arrived
// and asks again without the failed chunks. It assumes what an MDS code gives: that it cannot
// finish while any chunk of its latest request is missing. It fetches the object's attributes with
// one of them, and aborts if it finishes without those.
//
// So these choose by an order that depends on `wanted` alone, and never on what is available. The
// first independent fragments of an order stay so as others fail, so all that an OSD has gathered
// is independent, and none of it can stand in for a chunk of the request.

// One loss in an intact group reads that group. No answer has a fragment to spare.
std::optional<IndexSet> retry_read_set(const Code& code, const FewestReads& fewest_reads,
                                       const IndexSet& available, const IndexSet& wanted);

// For a pool with allow_ec_optimizations, whose OSDs assume more:
//  - they make a parity only by encoding all the data, and ask about only k of the wanted chunks,
//    so in those cases the answer must give the whole stripe;
//  - each retry must read a new parity, since other chunks may be empty or lack the attributes, so
//    all the data comes before any parity.
std::optional<IndexSet> data_first_read_set(const Code& code, const IndexSet& available,
                                            const IndexSet& wanted);

}  // namespace blrc
