#pragma once

#include "archive/archive.h"
#include "archive/commit/commit.h"
#include "archive/read/reader.h"

namespace blrc::archive {

// archive::repair, once the folders are open. It leaves `report` to the caller, but for its `loss`.
Repair repair_files(Reader& reader, Commit& commit, const RepairOptions& options,
                    Observer& observer);

}  // namespace blrc::archive
