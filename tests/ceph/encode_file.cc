// encode_file PROFILE STRIPE_UNIT FILE: writes each chunk of FILE to FILE.N, stripe by stripe.
// Ceph 20's ceph-erasure-code-tool cannot, since it writes no parity with any plugin.

#include <iostream>
#include <stdexcept>

#include "host.h"

namespace blrc::testing {
namespace {

void encode_file(const std::string& profile, unsigned stripe_unit, const std::string& path) {
  const Plugin plugin = load(profile);
  ceph::bufferlist object;
  std::string error;
  if (object.read_file(path.c_str(), &error) != 0) throw std::runtime_error(error);
  const unsigned width = stripe_unit * plugin->get_data_chunk_count();
  object.append_zero((width - object.length() % width) % width);

  ceph::Chunks stored;
  for (unsigned at = 0; at < object.length(); at += width) {
    ceph::bufferlist stripe;
    stripe.substr_of(object, at, width);
    for (const auto& [index, chunk] : encode_all(*plugin, stripe)) stored[index].append(chunk);
  }
  for (auto& [index, chunk] : stored) {
    const std::string name = path + "." + std::to_string(index);
    if (chunk.write_file(name.c_str()) != 0) throw std::runtime_error("cannot write " + name);
  }
}

}  // namespace
}  // namespace blrc::testing

int main(int argc, char** argv) try {
  if (argc != 4) throw std::runtime_error("usage: encode_file PROFILE STRIPE_UNIT FILE");
  blrc::testing::encode_file(argv[1], std::stoul(argv[2]), argv[3]);
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return 1;
}
