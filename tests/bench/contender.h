#pragma once

#include <blrc/erasurecode.h>

#include <cstddef>
#include <string>
#include <vector>

namespace blrc::bench {

// A code of ours, and the Reed-Solomon code beside it, which survives as many losses.
struct Pair {
  int k;
  int m;
  int d;
  int groups;
  int rival_k;
  bool every_backend = false;  // or only ISA-L

  // "10+10 5+5".
  std::string name() const;
};

// Seven codes that `blrc choose` advises and three of the paper's, at equal storage, and one pair
// in which Reed-Solomon stores a quarter less.
inline constexpr Pair kPairs[] = {{10, 5, 4, 3, 6},    {12, 6, 5, 3, 8},        {15, 6, 5, 3, 10},
                                  {28, 7, 5, 4, 16},   {8, 8, 6, 4, 5},         {16, 8, 6, 4, 10},
                                  {20, 10, 7, 5, 12},  {10, 10, 6, 5, 5},       {16, 8, 4, 6, 6},
                                  {40, 20, 6, 12, 10}, {10, 10, 6, 5, 10, true}};

// Each common Reed-Solomon code, with what `blrc choose` advises in its place.
std::vector<Pair> advised_pairs();
// Folded codes of up to twice the storage, drawn with a fixed seed.
std::vector<Pair> random_pairs(size_t count);

// A backend with its arguments, as one of the benchmark's columns.
struct Contender {
  std::string name;
  int desc;
  int k;
  int m;
  bool crc;
  int losses;  // how many it is sure to survive
  // The least that rebuilds fragment 0, where fragments_needed asks for more. Otherwise empty.
  std::vector<int> local_set;

  int n() const { return k + m; }
};

// blrc and ISA-L, each without and with CRCs, then any other backends that the host has, with the
// same guaranteed losses or their nearest. isa_l_rs_lrc has our own length and groups, where that
// survives as many losses. With `only`, just those that it lists, with commas. Throws if blrc has
// no such code.
std::vector<Contender> create_contenders(const Pair& pair, const std::string& only = "");

// Holds blrc, and the ISA-L of contenders created later, to AVX2.
void limit_to_avx2();
bool isal_can_be_limited();

// The file that the host's ISA-L backends run.
std::string loaded_isal();

}  // namespace blrc::bench
