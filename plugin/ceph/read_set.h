#pragma once

#include <map>
#include <optional>

#include "payload/payload_codec.h"

// The chunks to fetch in order to have `wanted`, or nothing if `available` cannot give them.
//
// When reads fail, an OSD keeps what arrived and asks again without the failed chunks. It assumes
// what an MDS code gives: that it cannot finish while any chunk of its latest request is missing.
// It fetches the object's attributes with one of them, and aborts if it finishes without those.
//
// So these choose by an order that depends on `wanted` alone, and never on what is available. The
// first independent chunks of an order stay so as others fail, so all that an OSD has gathered is
// independent, and none of it can stand in for a chunk of the request.
namespace blrc {

// One chunk lost from an intact group reads that group. No answer has a chunk to spare.
std::optional<IndexSet> read_set(const PayloadCodec& codec, const IndexSet& available,
                                 const IndexSet& wanted);

// For a pool with allow_ec_optimizations, whose OSDs assume more:
//  - they make a parity only by encoding all the data, and ask about only k of the wanted chunks,
//    so in those cases the answer must give the whole stripe;
//  - each retry must read a new parity, since other chunks may be empty or lack the attributes, so
//    all the data comes before any parity.
std::optional<IndexSet> data_first_read_set(const Code& code, const IndexSet& available,
                                            const IndexSet& wanted);

// No OSD retries by this one, so it keeps to no order. Beyond one group it avoids costly chunks.
// `costs` has an entry for each available one.
std::optional<IndexSet> cheap_read_set(const PayloadCodec& codec, const IndexSet& available,
                                       const IndexSet& wanted, const std::map<int, int>& costs);

}  // namespace blrc
