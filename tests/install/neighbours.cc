// Uses libblrc.a beside the libraries that a store may have already, and defines names that the
// archive has inside. It prints the header's version and the library's.
#include <blrc/blrc.h>
#include <hwy/targets.h>
#include <isa-l/erasure_code.h>

#include <array>
#include <cstdlib>
#include <iostream>
#include <string>

extern "C" {
#include <gf_complete.h>
}

#if BLRC_VERSION_NUMBER < 10100
#error "the preprocessor cannot compare versions"
#endif

namespace blrc {

struct Shape;
void check_index(const Shape& /*shape*/, int /*index*/) { std::abort(); }

}  // namespace blrc

int main() {
  gf_t field;
  if (gf_init_easy(&field, 8) == 0 || hwy::SupportedTargets() == 0) return 1;
  if (field.multiply.w32(&field, 7, 200) != gf_mul(7, 200)) return 2;
  gf_free(&field, 1);

  blrc_code* code = nullptr;
  if (blrc_code_create(&code, 10, 10, 0, 0) != 0) return 3;
  std::array<uint8_t, 20> bytes{1};
  std::array<uint8_t*, 20> fragments{};
  for (size_t i = 0; i < bytes.size(); ++i) fragments[i] = &bytes[i];
  std::array<int, 20> wrong{};
  int count = 0;
  if (blrc_correct(code, fragments.data(), 1, wrong.data(), &count) != 0 || bytes[0] != 0) return 4;

  // The library throws and catches this error inside.
  const int outside = 20;
  if (blrc_code_decodes(code, &outside, 1) != BLRC_ERROR_RANGE) return 5;
  blrc_code_destroy(code);
  std::cout << std::string(BLRC_VERSION) + " " + blrc_version() << "\n";
  return 0;
}
