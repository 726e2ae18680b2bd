#include "cli/report.h"

#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <iomanip>
#include <nlohmann/json.hpp>
#include <sstream>

#include "archive/file.h"

namespace blrc::cli {

void print_text(const std::string& text) { archive::File::standard(STDOUT_FILENO).print(text); }

void print_json(const Json& json) {
  // A message may quote a path, which need not be UTF-8.
  print_text(json.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n");
}

void warn(const std::string& message) { std::fprintf(stderr, "blrc: %s\n", message.c_str()); }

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
