#pragma once

#include "archive/archive.h"
#include "archive/reader.h"
#include "archive/updates.h"

namespace blrc::archive {

// archive::repair, once the folders are open. It leaves `report` to the caller, but for its `loss`.
Repair repair_files(Reader& reader, Updates& updates, const RepairOptions& options,
                    Observer& observer);

}  // namespace blrc::archive
