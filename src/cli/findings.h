#pragma once

#include <string>
#include <vector>

#include "archive/archive.h"
#include "cli/report.h"

// What a call on an archive found, as text and as JSON.
namespace blrc::cli {

using Lines = std::vector<std::string>;

Lines describe_problems(const archive::Report& report);
// One line for each kind, since a folder may hold thousands.
Lines describe_others(const archive::Report& report);
// Its problems, and what was done about them.
Lines describe(const archive::Repair& repair);
std::string describe(const archive::Range& range);
std::string describe(const archive::Summary& summary);

// What mends the damage that verify has found.
std::string advise_repair(const archive::Report& report);
// The folders that would stand in for a disk that is gone, but for the other archive in them.
Lines foreign_replacements(const archive::Report& report);

Json to_json(const archive::Summary& summary);
Json to_json(const IndexSet& files);
Json to_json(const std::vector<archive::Share>& shares);
// The report's JSON, with the keys of `more`.
void print_report(const archive::Report& report, const Json& more, bool with_lost = false);

}  // namespace blrc::cli
