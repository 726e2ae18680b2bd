#pragma once

#include <charconv>
#include <string_view>

namespace blrc::search {

inline bool parse(std::string_view text, int& number) {
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, number);
  return error == std::errc() && stop == end;
}

}  // namespace blrc::search
