#include "cli/values.h"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <string>

#include "code/bound.h"

namespace blrc::cli {
namespace {

std::string_view trim(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
  return text.substr(0, text.find_last_not_of(" \t\r") + 1);
}

struct Quantity {
  double number;
  std::string unit;  // in lower case
};

// A number with a decimal point or comma, and whatever follows it.
std::optional<Quantity> read_quantity(std::string_view typed) {
  std::string text(trim(typed));
  if (const size_t comma = text.find(','); comma != std::string::npos) {
    // To some, 1,024 is over a thousand.
    const size_t end = std::min(text.find_first_not_of("0123456789", comma + 1), text.size());
    if (end - comma - 1 == 3) return std::nullopt;
    text[comma] = '.';
  }
  double number = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, number);
  if (error != std::errc() || !std::isfinite(number)) return std::nullopt;
  std::string unit(trim({stop, end}));
  for (char& letter : unit) letter = static_cast<char>(std::tolower(static_cast<uint8_t>(letter)));
  return Quantity{number, unit};
}

}  // namespace

std::optional<int> read_count(std::string_view text) {
  text = trim(text);
  int number = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || stop != text.data() + text.size()) return std::nullopt;
  return number;
}

std::optional<uint64_t> read_size(std::string_view text) {
  const std::optional<Quantity> quantity = read_quantity(text);
  if (!quantity) return std::nullopt;
  const auto& [number, unit] = *quantity;
  double bytes = number;
  if (unit.empty() || unit == "b") {
    // No size has a fraction of a byte, and to some, 4.096 is over four thousand.
    if (text.find_first_of(".,") != std::string::npos) return std::nullopt;
  } else {
    const size_t power = std::string_view("kmgt").find(unit[0]);
    const std::string rest = unit.substr(1);
    if (power == std::string::npos ||
        (!rest.empty() && rest != "i" && rest != "ib" && rest != "b")) {
      return std::nullopt;
    }
    bytes = std::round(number * std::pow(rest == "b" ? 1000 : 1024, power + 1));
  }
  if (bytes < 1 || bytes > 1e18) return std::nullopt;
  return static_cast<uint64_t>(bytes);
}

std::optional<double> read_overhead(std::string_view text) {
  const std::optional<Quantity> quantity = read_quantity(text);
  if (!quantity || quantity->number < 1) return std::nullopt;
  const std::string& unit = quantity->unit;
  if (!unit.empty() && unit != "x" && unit != "\u00d7") return std::nullopt;
  return quantity->number;
}

std::optional<double> read_bandwidth(std::string_view text) {
  const auto strip = [&](std::string_view suffix) {
    if (!text.ends_with(suffix)) return false;
    text.remove_suffix(suffix.size());
    return true;
  };
  text = trim(text);
  if (!strip("/s")) strip("ps");
  const bool in_bits = strip("bit") || strip("b");
  const std::optional<uint64_t> size = read_size(std::string(text) + (in_bits ? "B" : ""));
  if (!size) return std::nullopt;
  return static_cast<double>(*size) / (in_bits ? 8 : 1);
}

std::optional<double> read_share(std::string_view text) {
  const std::optional<Quantity> quantity = read_quantity(text);
  if (!quantity || (!quantity->unit.empty() && quantity->unit != "%")) return std::nullopt;
  const double share = quantity->number / (quantity->unit.empty() ? 1 : 100);
  // A bare 1 is likelier to mean 1% than every disk.
  if (share < 1e-6 || share > 1 || (share == 1 && quantity->unit.empty())) return std::nullopt;
  return share;
}

std::optional<double> read_hours(std::string_view text) {
  const std::optional<Quantity> quantity = read_quantity(text);
  if (!quantity || quantity->number < 0 || quantity->number > 1e6) return std::nullopt;
  const auto& [number, unit] = *quantity;
  if (std::string_view("hours").starts_with(unit)) return number;
  if (std::string_view("days").starts_with(unit)) return 24 * number;
  return std::nullopt;
}

std::optional<std::vector<int>> read_zones(std::string_view text) {
  std::vector<int> numbers;
  for (size_t start = 0; start <= text.size();) {
    const size_t end = std::min(text.find(',', start), text.size());
    numbers.push_back(read_count(text.substr(start, end - start)).value_or(0));
    if (numbers.back() < 1 || numbers.size() > kMaxFragments) return std::nullopt;
    start = end + 1;
  }
  if (numbers.size() == 1) {
    if (numbers[0] > kMaxFragments) return std::nullopt;
    return std::vector<int>(numbers[0], kMaxFragments);
  }
  for (int& number : numbers) number = std::min(number, kMaxFragments);
  return numbers;
}

std::optional<Shape> read_code(std::string_view text) {
  const size_t plus = text.find('+');
  if (plus == std::string::npos) return std::nullopt;
  const int k = read_count(text.substr(0, plus)).value_or(0);
  const int m = read_count(text.substr(plus + 1)).value_or(0);
  if (std::min(k, m) < 1 || std::max(k, m) > kMaxLength) return std::nullopt;
  return Shape{k, m};
}

}  // namespace blrc::cli
