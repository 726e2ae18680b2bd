#pragma once

#include <gtest/gtest.h>
#include <zlib.h>

#include <string>
#include <vector>

#include "code/oracle.h"

namespace blrc {

using Row = std::vector<int64_t>;

// Extends a CRC-32 by all that fixes a code's stored bytes.
inline int64_t digest(int64_t crc, const Code& code) {
  std::vector<uint8_t> bytes;
  for (int number : {code.k(), code.m(), code.shape().d, code.shape().groups}) {
    bytes.push_back(number);
  }
  for (int fragment : code.all()) bytes.push_back(code.group_number(fragment));
  for (int parity = code.k() * code.rows(); parity < code.n() * code.rows(); ++parity) {
    for (int data : code.generator(parity)) bytes.push_back(data);
    bytes.push_back(255);
  }
  return static_cast<int64_t>(crc32(crc, bytes.data(), bytes.size()));
}

inline void expect_golden(const std::vector<Row>& rows, const std::string& name) {
  const std::vector<Row> golden = oracle::read_table(name);
  ASSERT_EQ(rows.size(), golden.size()) << testing::PrintToString(rows);
  for (size_t i = 0; i < rows.size(); ++i) {
    EXPECT_EQ(rows[i], golden[i]) << "stored fragments would no longer decode";
  }
}

}  // namespace blrc
