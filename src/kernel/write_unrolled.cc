// Runs during the build, and writes the two files that unrolled.cc includes.

#include <fstream>
#include <iostream>
#include <optional>
#include <utility>
#include <vector>

#include "code/catalogue.h"
#include "plan/schedule.h"

namespace blrc {
namespace {

// The general kernel serves every code, a fifth slower. Each unrolled one costs build time, so
// they are the default codes that store at most three times the data and waste no parity.
bool worth_unrolling(const CatalogueEntry& entry) {
  const Shape& shape = entry.shape;
  if (!entry.is_default || shape.m > 2 * shape.k) return false;
  const std::optional<Code> leaner = find_in_catalogue({shape.k, shape.m - 1, 0, 0});
  return !leaner || leaner->shape().d < shape.d || leaner->shape().r() > shape.r();
}

void write_encoder(const Code& code, std::ostream& text) {
  text << "// " << code.shape().name() << "\n"
       << "void encode_" << code.k() << "_" << code.m()
       << "(const uint8_t* const* in, uint8_t* const* out, size_t at, size_t end, bool copies,\n"
       << "    Fold* folds) {\n"
       << "    for (; at < end; at += kVector) {\n";
  for (int i : code.data())
    text << "      const Vector v" << i << " = load(in[" << i << "] + at);\n";
  const auto store = [&](int i) { text << "      store(v" << i << ", out[" << i << "] + at);\n"; };
  text << "      if (copies) {\n";
  for (int i : code.data()) store(i);
  text << "        if (folds != nullptr) {\n";
  for (int i : code.data()) text << "          fold(v" << i << ", folds[" << i << "]);\n";
  text << "        }\n      }\n";
  for (const Schedule::Step& step : schedule_encoding(code).steps) {
    text << "      const Vector v" << step.target;
    const char* separator = " = v";
    for (int operand : step.operands) text << std::exchange(separator, " ^ v") << operand;
    text << ";\n";
    if (step.target < code.n()) store(step.target);
  }
  text << "    }\n}\n";
}

void write_encoding(const Code& code, std::ostream& text) {
  text << "  {" << code.k() << ", " << code.m() << ", {";
  for (int parity : code.all() - code.data()) {
    uint32_t terms = 0;
    for (int i : code.generator(parity)) terms |= uint32_t{1} << i;
    text << terms << "u, ";
  }
  text << "}},\n";
}

}  // namespace
}  // namespace blrc

int main(int argc, char** argv) {
  if (argc != 3) {
    std::cerr << "usage: write_unrolled ENCODERS ENCODINGS\n";
    return 2;
  }
  std::vector<blrc::Code> codes;
  for (const blrc::CatalogueEntry& entry : blrc::catalogue()) {
    if (blrc::worth_unrolling(entry)) codes.push_back(*blrc::find_in_catalogue(entry.shape));
  }
  std::ofstream encoders(argv[1]);
  std::ofstream encodings(argv[2]);
  for (const blrc::Code& code : codes) blrc::write_encoder(code, encoders);
  encoders << "constexpr Encoder kEncoders[] = {\n";
  encodings << "constexpr Encoding kEncodings[] = {\n";
  for (const blrc::Code& code : codes) {
    encoders << "  encode_" << code.k() << "_" << code.m() << ",\n";
    blrc::write_encoding(code, encodings);
  }
  encoders << "};\n" << std::flush;
  encodings << "};\n" << std::flush;
  return encoders && encodings ? 0 : 1;
}
