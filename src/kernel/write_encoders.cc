// Runs during the build, and writes the two files that encoder.cc includes.
//
// An encoder goes group by group, with the global parities in registers. It loads a block of each
// source once, copies it, and adds it to its group's sum and to the global parities that it is in.

#include <algorithm>
#include <fstream>
#include <iostream>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "analysis/choose.h"
#include "code/catalogue.h"
#include "code/select.h"
#include "code/served.h"
#include "kernel/encoding.h"
#include "plan/planner.h"

namespace blrc {
namespace {

// AVX2 has 16 registers, and a source's rows need the others.
constexpr int kMostGlobalRows = 12;
// The k and m that people type are their Reed-Solomon numbers, up to about 12+4.
constexpr int kLongestDefault = 12;

// Each encoder costs a third of a second to build, and the general kernel serves any code. So they
// are for the codes of distance 5 or 6 that `blrc choose` may suggest, and for the short ones that
// k and m alone select, if they store at most twice the data and waste no parity.
std::vector<Shape> shapes_to_write() {
  std::vector<Shape> shapes = analysis::suggestible();
  std::erase_if(shapes, [](const Shape& shape) {
    return (shape.d != 5 && shape.d != 6) || is_extended(shape);
  });
  // Round shapes that the guides name.
  shapes.insert(shapes.end(), {{16, 8, 4, 6},
                               {40, 20, 6, 12},
                               {28, 7, 5, 4},
                               {40, 8, 5, 4},
                               {50, 10, 6, 5},
                               {18, 9, 7, 4},
                               {15, 9, 7, 4}});
  for (const auto& [shape, construction, is_default] : codes_up_to(kMaxCatalogueFragments)) {
    if (!is_default || shape.m > shape.k || shape.k > kLongestDefault) continue;
    const std::optional<Code> leaner = find_in_catalogue({shape.k, shape.m - 1, 0, 0});
    if (!leaner || leaner->shape().d < shape.d || leaner->shape().r() > shape.r()) {
      shapes.push_back(shape);
    }
  }
  // A code comes before its shortenings, which then need no encoder of their own.
  std::ranges::stable_sort(shapes, std::greater(), &Shape::k);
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
      text << "    if (at.has(" << i << ")) { const Step x = at.take<Step>(" << i << "); p" << local
           << ".add(x);";
      for (int g : globals) {
        if (folded) {
          text << " add_product<" << matrix_of(code, g, i) << ">(p" << g << ", x);";
        } else if (code.generator(g).contains(i) != takes_sum(g)) {
          text << " p" << g << ".add(x);";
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
    text << "      if (at.has(" << i << ")) {\n";
    for (int row = 0; row < kFoldedRows; row += 2) {
      text << "        { const Part a = at.peek(" << i << ", " << row * kRowBytes
           << " + part), b = at.peek(" << i << ", " << (row + 1) * kRowBytes
           << " + part); Part both = a; both.add(b);";
      for (int column : columns) {
        const bool a = code.generator(column).contains(i * kFoldedRows + row);
        const bool b = code.generator(column).contains(i * kFoldedRows + row + 1);
        if (a || b) text << " p" << column << ".add(" << (a && b ? "both" : a ? "a" : "b") << ");";
      }
      text << " }\n";
    }
    text << "      }\n";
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
  text << "    for (size_t row = 0; row < kTile; row += kRowBytes) {\n";
  for (const IndexSet& group : code.groups()) {
    text << "      { Line sum;";
    for (int i : group& code.data())
      text << " if (at.has(" << i << ")) sum.add(at.take<Line>(" << i << ", row));";
    for (int g : group& globals) text << " sum.add(at.made(" << g << ", row));";
    text << " at.put(sum, " << local_parity(code, group) << ", row); }\n";
  }
  text << "    }\n";
}

void write_encoder(const Code& code, int number, std::ostream& text) {
  text << "// " << code.shape().name() << " in " << code.shape().groups << " groups\n"
       << "bool encode_" << number
       << "(const WrittenBuffers& buffers, size_t from, size_t to, size_t size) {\n"
       << "  constexpr size_t kStep = tuning::encoder_step_for(" << code.k() << ", " << code.rows()
       << ", kVector);\n"
       << "  Cursor at{buffers, from, to};\n"
       << "  for (; at.to < to + size; at.from += kStep, at.to += kStep) {\n";
  if (code.rows() == 1) {
    write_by_groups(code, text);
  } else {
    write_by_groups(code, text << "#if HWY_TARGET <= HWY_AVX3\n");
    write_by_passes(code, text << "#else\n");
    text << "#endif\n";
  }
  text << "  }\n  return at.agrees();\n}\n";
}

struct Chosen {
  Code code;
  std::vector<uint64_t> columns;

  Encoding encoding() const { return {code.m(), code.rows(), columns}; }
};

// The shortest first, so that a code finds the encoder that skips the fewest sources.
std::vector<Chosen> codes_to_write() {
  std::vector<Chosen> codes;
  for (const Shape& shape : shapes_to_write()) {
    const Code code = select_code(shape);
    const Chosen next{code, encoding_columns(*make_plan(code, code.data(), code.all()))};
    const auto serves = [&](const Chosen& other) {
      return other.encoding().places_of(next.encoding()).has_value();
    };
    if (!next.columns.empty() && std::ranges::none_of(codes, serves)) codes.push_back(next);
  }
  std::ranges::reverse(codes);
  return codes;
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
  std::string columns;
  size_t first_column = 0;
  int number = 0;
  encodings << "constexpr StoredEncoding kEncodings[] = {\n";
  for (const auto& [code, its_columns] : blrc::codes_to_write()) {
    blrc::write_encoder(code, number, encoders);
    functions += "  encode_" + std::to_string(number++) + ",\n";
    encodings << "  {" << code.k() << ", " << code.m() << ", " << code.rows() << ", "
              << first_column << "},\n";
    for (uint64_t column : its_columns) columns += "  " + std::to_string(column) + "U,\n";
    first_column += its_columns.size();
  }
  encoders << "constexpr Written kEncoders[] = {\n" << functions << "};\n" << std::flush;
  encodings << "};\nconstexpr uint64_t kColumns[] = {\n" << columns << "};\n" << std::flush;
  return encoders && encodings ? 0 : 1;
}
