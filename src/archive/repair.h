#pragma once

#include "archive/archive.h"
#include "archive/folder.h"
#include "archive/reader.h"

namespace blrc::archive {

// archive::repair, once the folder is open. It leaves `report` to the caller, but for its `loss`.
Repair repair_files(Reader& reader, Update& update, const RepairOptions& options,
                    Observer& observer);

}  // namespace blrc::archive
