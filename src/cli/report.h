#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "code/code.h"

namespace blrc::cli {

using Json = nlohmann::ordered_json;

// With a ? for each control character, and each byte that is not UTF-8. A path or an argument may
// hold anything, and a terminal would obey some of it.
std::string printable(std::string_view text);

// On one line, and with no control character unescaped.
std::string dump(const Json& json);

// Both write to standard output, and throw Failure if that fails. Pass users' text through
// printable() first.
void print_text(const std::string& text);
void print_json(const Json& json);

// "blrc: MESSAGE" on standard error, made printable.
void warn(const std::string& message);

// The keys n, k, m, d and r.
Json shape_json(const Shape& shape);

// Lines of left-aligned columns.
std::string tabulate(const std::vector<std::vector<std::string>>& rows);
std::string decimal(double value, int places);

}  // namespace blrc::cli
