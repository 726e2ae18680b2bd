#pragma once

#include <map>
#include <string>
#include <utility>
#include <vector>

#include "buffer.h"

namespace ceph {

using Profile = std::map<std::string, std::string>;
using Chunks = std::map<int, bufferlist>;
// Runs of sub-chunks, as (first, count).
using SubChunks = std::vector<std::pair<int, int>>;
using ChunkRanges = std::map<int, SubChunks>;

}  // namespace ceph
