#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "code/code.h"

// Values as people type them. Each function returns nothing for text that it cannot be sure of.
namespace blrc::cli {

// A decimal whole number.
std::optional<int> read_count(std::string_view text);

// "4096", "64K", "4 MiB", "2.5M", "256kB". As in coreutils, K and KiB are 1,024 and kB is 1,000.
std::optional<uint64_t> read_size(std::string_view text);

// "1.5", "2x", "1,8": at least 1.
std::optional<double> read_overhead(std::string_view text);

// Bytes a second: a size with or without "/s". "10Gb/s", "10 Gbit/s" and "10Gbps" are bits.
std::optional<double> read_bandwidth(std::string_view text);

// "2%" or "0.02": from a millionth to 100%.
std::optional<double> read_share(std::string_view text);

// Hours: "12", "12h", "1.5d".
std::optional<double> read_hours(std::string_view text);

// Each zone's room for fragments: "3" is three zones that take any number, and "8,8,4" names it.
std::optional<std::vector<int>> read_zones(std::string_view text);

// "10+10", as a shape's k and m.
std::optional<Shape> read_code(std::string_view text);

}  // namespace blrc::cli
