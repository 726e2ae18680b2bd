#pragma once

#include <string>
#include <string_view>

#include "code/code.h"

namespace blrc::testing {

// Chunk `index` by the code's definition, a byte at a time. `data` is the k data chunks, joined.
inline std::string reference_chunk(const Code& code, std::string_view data, int index) {
  const size_t size = data.size() / code.k();
  const int rows = code.rows();
  std::string sum(size, '\0');
  for (int row = 0; row < rows; ++row) {
    for (int term : code.generator(index * rows + row)) {
      const size_t source = term / rows * size + term % rows * kRowBytes;
      for (size_t block = 0; block < size; block += code.block_size()) {
        for (size_t i = block; i < block + kRowBytes; ++i)
          sum[i + kRowBytes * row] ^= data[source + i];
      }
    }
  }
  return sum;
}

}  // namespace blrc::testing
