#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "analysis/choose.h"
#include "analysis/durability.h"
#include "archive/archive.h"
#include "cli/exit.h"
#include "code/code.h"

// The subcommands. Each prints its report, and throws Failure or Error if it cannot make one.
namespace blrc::cli {

// The command line. A number that was not given is 0.
struct Options {
  bool json = false;
  bool quiet = false;
  bool force = false;
  bool scrub = false;
  bool salvage = false;
  bool repair_first = false;
  std::string file;
  archive::Folders folders;
  Shape shape;
  uint64_t segment_size = 0;

  std::string construction;
  int locality = 0;

  analysis::Limits limits;
  std::optional<analysis::ReedSolomon> like;
  analysis::Disks disks;
};

Exit run_choose(const Options& options);
Exit run_codes(const Options& options);
Exit run_show(const Options& options);
Exit run_layout(const Options& options);

Exit run_encode(const Options& options);
Exit run_recode(const Options& options);
Exit run_decode(const Options& options);
Exit run_verify(const Options& options);
Exit run_repair(const Options& options);

}  // namespace blrc::cli
