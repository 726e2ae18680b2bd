// Runs during the build, and writes the two files that encoder.cc includes.
//
// An encoder goes group by group, with the global parities in registers. It loads a block of each
// source once, copies it, and adds it to its group's sum and to the global parities that it is in.

#include <algorithm>
#include <fstream>
#include <iostream>
#include <string>
#include <utility>
#include <vector>

#include "analysis/common_codes.h"
#include "code/select.h"
#include "kernel/encoding.h"
#include "plan/planner.h"

namespace blrc {
namespace {

// AVX2 has 16 registers, and a source's rows need the others.
constexpr int kMostGlobalRows = 12;

// Each encoder costs 10 KB and a third of a second to build, and the general kernel serves any
// code. So they are for the codes that we advise, and for the others that the docs name.
std::vector<Shape> shapes_to_write() {
  std::vector<Shape> shapes = {{10, 10, 6, 5}, {16, 8, 4, 6}, {28, 14, 6, 7}, {40, 20, 6, 12},
                               {45, 15, 6, 6}, {18, 9, 7, 4}, {50, 10, 6, 5}, {4, 4, 4, 2}};
  for (const analysis::ReedSolomon& code : analysis::kCommonCodes) {
    const Shape shape = analysis::advised_instead_of(code);
    if (std::ranges::count(shapes, shape) == 0) shapes.push_back(shape);
  }
  return shapes;
}

// A group's densest parity is its local one, which is made from its mates. The rest are global.
int local_parity(const Code& code, const IndexSet& group) {
  const IndexSet parities = group - code.data();
  const std::vector<int> list(parities.begin(), parities.end());
  return std::ranges::max(list, {}, [&](int i) { return code.generator(i * code.rows()).size(); });
}

IndexSet global_parities(const Code& code) {
  IndexSet globals = code.all() - code.data();
  for (const IndexSet& group : code.groups()) globals.erase(local_parity(code, group));
  return globals;
}

// The matrix by which a folded source enters a parity: four bits for each of the parity's rows.
unsigned matrix_of(const Code& code, int parity, int source) {
  unsigned matrix = 0;
  for (int bit = 0; bit < kFoldedRows * kFoldedRows; ++bit) {
    const IndexSet& terms = code.generator(parity * kFoldedRows + bit / kFoldedRows);
    if (terms.contains(source * kFoldedRows + bit % kFoldedRows)) matrix |= 1U << bit;
  }
  return matrix;
}

void write_by_groups(const Code& code, std::ostream& text) {
  const bool folded = code.rows() > 1;
  const IndexSet globals = global_parities(code);
  text << "    using Step = Block<kStep>;\n";
  for (int parity : code.all() - code.data()) text << "    Step p" << parity << ";\n";
  for (const IndexSet& group : code.groups()) {
    const int local = local_parity(code, group);
    const IndexSet data = group & code.data();
    // A parity with most of the group's data takes the group's sum, and the others out again.
    const auto takes_sum = [&](int g) {
      return !folded && 2 * (code.generator(g) & data).size() > data.size() + 1;
    };
    for (int i : data) {
      text << "    { const Step x = at.take<Step>(" << i << "); add(p" << local << ", x);";
      for (int g : globals) {
        if (folded) {
          text << " add_product<" << matrix_of(code, g, i) << ">(p" << g << ", x);";
        } else if (code.generator(g).contains(i) != takes_sum(g)) {
          text << " add(p" << g << ", x);";
        }
      }
      text << " }\n";
    }
    for (int g : globals) {
      if (takes_sum(g)) text << "    p" << g << ".add(p" << local << ");\n";
    }
    if ((group & globals).empty()) text << "    at.put(p" << local << ", " << local << ");\n";
  }
  for (const IndexSet& group : code.groups()) {
    if ((group & globals).empty()) continue;
    const int local = local_parity(code, group);
    for (int g : group& globals) {
      text << "    at.put(p" << g << ", " << g << "); p" << local << ".add(p" << g << ");\n";
    }
    text << "    at.put(p" << local << ", " << local << ");\n";
  }
}

// Takes a source's rows in pairs. A global row then needs one of them, their sum, or nothing.
void write_global_rows(const Code& code, const IndexSet& columns, std::ostream& text) {
  text << "    for (size_t part = 0; part < kRowBytes; part += kVector) {\n";
  for (int column : columns) text << "      Part p" << column << ";\n";
  for (int i : code.data()) {
    for (int row = 0; row < kFoldedRows; row += 2) {
      text << "      { const Part a = at.peek(" << i << ", " << row * kRowBytes
           << " + part), b = at.peek(" << i << ", " << (row + 1) * kRowBytes
           << " + part); Part both = a; both.add(b);";
      for (int column : columns) {
        const bool a = code.generator(column).contains(i * kFoldedRows + row);
        const bool b = code.generator(column).contains(i * kFoldedRows + row + 1);
        if (a || b) text << " add(p" << column << ", " << (a && b ? "both" : a ? "a" : "b") << ");";
      }
      text << " }\n";
    }
  }
  for (int column : columns) {
    text << "      at.put(p" << column << ", " << column / kFoldedRows << ", "
         << column % kFoldedRows * kRowBytes << " + part);\n";
  }
  text << "    }\n";
}

// For registers that cannot hold a folded code's global rows beside the groups' sums. Those rows
// get passes of their own over a block.
void write_by_passes(const Code& code, std::ostream& text) {
  const IndexSet globals = global_parities(code);
  const IndexSet columns = columns_of(globals, kFoldedRows);
  const int passes = (columns.size() + kMostGlobalRows - 1) / kMostGlobalRows;
  IndexSet pass;
  for (int column : columns) {
    pass.insert(column);
    if (pass.size() == columns.size() / passes)
      write_global_rows(code, std::exchange(pass, {}), text);
  }
  text << "    for (size_t row = 0; row < kFoldedBlock; row += kRowBytes) {\n";
  for (const IndexSet& group : code.groups()) {
    text << "      { Line sum;";
    for (int i : group& code.data()) text << " sum.add(at.take<Line>(" << i << ", row));";
    for (int g : group& globals) text << " sum.add(at.made(" << g << ", row));";
    text << " at.put(sum, " << local_parity(code, group) << ", row); }\n";
  }
  text << "    }\n";
}

void write_encoder(const Code& code, int number, std::ostream& text) {
  text << "// " << code.shape().name() << " in " << code.shape().groups << " groups\n"
       << "bool encode_" << number
       << "(const uint8_t* const* in, size_t from, const Pass& pass, size_t to, size_t size, "
          "bool copies) {\n"
       << "  constexpr size_t kStep = tuning::encoder_step_for(" << code.k() << ", " << code.rows()
       << ", kVector);\n"
       << "  Cursor at{in, from, pass.out, to, copies, pass.sink == Sink::kCompare};\n"
       << "  for (; at.to < to + size; at.from += kStep, at.to += kStep) {\n";
  if (code.rows() == 1) {
    write_by_groups(code, text);
  } else {
    write_by_groups(code, text << "#if HWY_TARGET <= HWY_AVX3\n");
    write_by_passes(code, text << "#else\n");
    text << "#endif\n";
  }
  text << "  }\n  return at.finish();\n}\n";
}

}  // namespace
}  // namespace blrc

int main(int argc, char** argv) {
  if (argc != 3) {
    std::cerr << "usage: write_encoders ENCODERS ENCODINGS\n";
    return 2;
  }
  std::ofstream encoders(argv[1]);
  std::ofstream encodings(argv[2]);
  std::string functions;
  int number = 0;
  for (const blrc::Shape& shape : blrc::shapes_to_write()) {
    const blrc::Code code = blrc::select_code(shape);
    blrc::write_encoder(code, number, encoders);
    functions += "  encode_" + std::to_string(number++) + ",\n";
    encodings << '"' << blrc::encoding_of(*make_plan(code, code.data(), code.all())) << "\",\n";
  }
  encoders << "constexpr Encoder kEncoders[] = {\n" << functions << "};\n";
  return encoders.flush() && encodings.flush() ? 0 : 1;
}
