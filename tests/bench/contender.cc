#include "contender.h"

#include <dlfcn.h>
#include <hwy/targets.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <iterator>
#include <numeric>
#include <random>
#include <stdexcept>

#include "analysis/common_codes.h"
#include "code/catalogue.h"

#include <erasurecode_backend.h>  // last, for its macros
#undef str

namespace blrc::bench {
namespace {

constexpr int kIsalLrc = 10;  // from liberasurecode 1.8

bool avx2_only = false;

void* isal_symbol(const char* name) { return dlsym(dlopen("libisal.so.2", RTLD_LAZY), name); }

// ISA-L has no switch for its instruction set, so this replaces the function that the host found.
void hold_isal_to_avx2(int desc) {
  auto* const calls =
      static_cast<void**>(liberasurecode_backend_instance_get_by_desc(desc)->desc.backend_desc);
  void** const encode = std::find(calls, calls + 3, isal_symbol("ec_encode_data"));
  if (encode == calls + 3 || !isal_can_be_limited()) {
    throw std::runtime_error("this ISA-L cannot be held to AVX2");
  }
  *encode = isal_symbol("ec_encode_data_avx2");
}

}  // namespace

std::string Pair::name() const {
  using std::to_string;
  return to_string(k) + "+" + to_string(m) + " " + to_string(rival_k) + "+" + to_string(d - 1);
}

std::vector<Pair> advised_pairs() {
  std::vector<Pair> pairs;
  for (const analysis::ReedSolomon& code : analysis::kCommonCodes) {
    const Shape shape = analysis::advised_instead_of(code);
    pairs.push_back({shape.k, shape.m, shape.d, shape.groups, code.k});
  }
  return pairs;
}

std::vector<Pair> random_pairs(size_t count) {
  std::vector<Pair> folded;
  for (const Shape& shape : analysis::suggestible()) {
    if (rows_of(shape) == 1) continue;
    folded.push_back(
        {shape.k, shape.m, shape.d, shape.groups, analysis::of_equal_storage(shape).k});
  }
  std::vector<Pair> pairs;
  std::ranges::sample(folded, std::back_inserter(pairs), static_cast<long>(count), std::mt19937());
  return pairs;
}

std::vector<Contender> create_contenders(const Pair& pair, const std::string& only) {
  std::vector<Contender> contenders;
  const int losses = pair.d - 1;
  const auto add = [&](const std::string& name, int id, int m, int hd, int groups = 0) {
    if (!only.empty() && ("," + only + ",").find("," + name + ",") == std::string::npos)
      return false;
    const bool ours = id == EC_BACKEND_BINARY_LRC;
    const bool crc = name.ends_with(" crc");
    ec_args args{};
    args.k = ours || id == kIsalLrc ? pair.k : pair.rival_k;
    args.m = m;
    args.hd = hd;
    args.ct = crc ? CHKSUM_CRC32 : CHKSUM_NONE;
    std::memcpy(&args.priv_args1, &groups, sizeof groups);
    const int desc = liberasurecode_instance_create(static_cast<ec_backend_id_t>(id), &args);
    if (desc < 0 && ours) throw std::runtime_error(blrc_last_error());
    if (desc < 0) return false;
    if (avx2_only && (id == EC_BACKEND_ISA_L_RS_CAUCHY || id == kIsalLrc)) hold_isal_to_avx2(desc);
    contenders.push_back(
        {name, desc, args.k, m, crc, id == EC_BACKEND_FLAT_XOR_HD ? hd - 1 : losses, {}});
    return true;
  };

  for (const std::string suffix : {"", " crc"}) {
    add("blrc" + suffix, EC_BACKEND_BINARY_LRC, pair.m, pair.d, pair.groups);
    add("isa_l_rs_cauchy" + suffix, EC_BACKEND_ISA_L_RS_CAUCHY, losses, losses);
  }
  if (pair.m == pair.groups + losses - 1 &&
      add("isa_l_rs_lrc", kIsalLrc, pair.m, losses, pair.groups)) {
    // Its groups are runs of the data, and their parities come last.
    std::vector<int>& group = contenders.back().local_set;
    group.resize((pair.k + pair.groups - 1) / pair.groups);
    std::iota(group.begin(), group.end(), 1);
    group.back() = pair.k + pair.m - pair.groups;
  }
  if (!pair.every_backend) return contenders;
  add("jerasure_rs_vand", EC_BACKEND_JERASURE_RS_VAND, losses, losses);
  add("jerasure_rs_cauchy", EC_BACKEND_JERASURE_RS_CAUCHY, losses, losses);
  add("flat_xor_hd", EC_BACKEND_FLAT_XOR_HD, 5, 4);
  add("liberasurecode_rs_vand", EC_BACKEND_LIBERASURECODE_RS_VAND, losses, losses);
  return contenders;
}

// From 2.31, ISA-L makes GFNI tables that its plain AVX2 kernel cannot read.
bool isal_can_be_limited() { return isal_symbol("ec_init_tables_base") == nullptr; }

void limit_to_avx2() {
  if ((hwy::SupportedTargets() & HWY_AVX2) == 0) throw std::runtime_error("this CPU has no AVX2");
  hwy::DisableTargets(HWY_AVX2 - 1);  // better targets have lower bits
  avx2_only = true;
}

std::string loaded_isal() {
  Dl_info found{};
  dladdr(isal_symbol("ec_encode_data"), &found);
  return std::filesystem::canonical(found.dli_fname).filename();
}

}  // namespace blrc::bench
