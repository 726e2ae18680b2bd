#include "cli/report.h"

#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cstdio>
#include <iomanip>
#include <nlohmann/json.hpp>
#include <sstream>

#include "archive/files/file.h"

namespace blrc::cli {
namespace {

// Of the character that `text` begins with, or 0 if that is not UTF-8.
size_t character_size(std::string_view text) {
  const auto lead = static_cast<uint8_t>(text[0]);
  const size_t size = std::countl_one(lead);
  if (size == 0) return 1;
  if (lead < 0xc2 || lead > 0xf4 || text.size() < size) return 0;
  // A needlessly long form could spell a control character.
  const auto second = static_cast<uint8_t>(text[1]);
  if ((lead == 0xe0 && second < 0xa0) || (lead == 0xf0 && second < 0x90)) return 0;
  const auto continues = [](char byte) { return (byte & 0xc0) == 0x80; };
  return std::ranges::all_of(text.substr(1, size - 1), continues) ? size : 0;
}

// Puts `substitute(last byte)` for each character of Unicode's two ranges of controls, and for each
// stray byte.
template <typename Substitute>
std::string replace_controls(std::string_view text, Substitute substitute) {
  std::string result;
  while (!text.empty()) {
    const size_t size = character_size(text);
    const std::string_view character = text.substr(0, std::max<size_t>(size, 1));
    const auto last = static_cast<uint8_t>(character.back());
    if (size == 0 || last < ' ' || last == 0x7f || (character[0] == '\xc2' && last < 0xa0)) {
      result += substitute(last);
    } else {
      result += character;
    }
    text.remove_prefix(character.size());
  }
  return result;
}

}  // namespace

std::string printable(std::string_view text) {
  return replace_controls(text, [](uint8_t) { return '?'; });
}

std::string dump(const Json& json) {
  // A message may quote a path, which need not be UTF-8. JSON itself escapes only the first range.
  return replace_controls(json.dump(-1, ' ', false, Json::error_handler_t::replace), [](uint8_t c) {
    constexpr std::string_view kDigits = "0123456789abcdef";
    return std::string("\\u00") + kDigits[c >> 4] + kDigits[c & 15];
  });
}

void print_text(const std::string& text) { archive::File::standard(STDOUT_FILENO).print(text); }

void print_json(const Json& json) { print_text(dump(json) + "\n"); }

void warn(const std::string& message) {
  std::fprintf(stderr, "blrc: %s\n", printable(message).c_str());
}

Json shape_json(const Shape& shape) {
  return {{"n", shape.n()}, {"k", shape.k}, {"m", shape.m}, {"d", shape.d}, {"r", shape.r()}};
}

std::string tabulate(const std::vector<std::vector<std::string>>& rows) {
  std::vector<size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
  }
  std::string text;
  for (const auto& row : rows) {
    std::string line;
    for (size_t i = 0; i < row.size(); ++i) {
      line.append(row[i]).append(widths[i] - row[i].size() + 2, ' ');
    }
    text.append(line, 0, line.find_last_not_of(' ') + 1).append("\n");
  }
  return text;
}

std::string decimal(double value, int places) {
  std::ostringstream text;
  text << std::fixed << std::setprecision(places) << value;
  return text.str();
}

}  // namespace blrc::cli
