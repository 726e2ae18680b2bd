#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "code/code.h"

// The codes that searches found. Four tables hold them, and each line is stored format:
//   catalogue.tsv  the paper's kind, up to 32 fragments
//   wide.tsv       the paper's kind, from 33 to 64; a line also serves its shortenings
//   folded.tsv     folded codes, up to 32; a line also serves its shortenings
//   extended.tsv   further folded codes, up to 64 and d = 8; the same
// select.h decides between these and the constructions.
namespace blrc {

inline constexpr int kMaxCatalogueFragments = 32;
inline constexpr int kMaxWideFragments = 64;
inline constexpr int kMinFoldedDistance = 3;
inline constexpr int kMaxFoldedDistance = 8;

// The constructions of wide.tsv's lines, and of the folded ones.
inline constexpr char kWideSearch[] = "wide_search";
inline constexpr char kFoldedSearch[] = "folded_search";

struct CatalogueEntry {
  Shape shape;
  std::string_view construction;  // valid for ever
  bool is_default;                // what k and m alone select
};

// The order of "choose": the higher d, then the smaller r, then the fewer groups.
bool is_preferred(const Shape& a, const Shape& b);

// Of the table's codes with this k and m, and this d and group count where they are not 0: the
// preferred.
std::optional<Code> find_in_catalogue(const Shape& request);
std::optional<Code> find_folded_code(const Shape& request);
std::optional<Code> find_extended_code(const Shape& request);
// Nothing is chosen here: the code of exactly this shape.
std::optional<Code> find_wide_code(const Shape& shape);

// Every shape of the table, in order of k, m, d and groups.
std::vector<CatalogueEntry> catalogue();
// The same, less the shapes that name a code of an earlier table.
std::vector<CatalogueEntry> folded_codes();
std::vector<CatalogueEntry> extended_codes();
// In order of m, d, groups and k.
std::vector<CatalogueEntry> wide_codes();

// Code::rows() of the code that a whole shape names, without making it. 1 if it names none.
int rows_of(const Shape& shape);
// Whether it names one of extended_codes().
bool is_extended(const Shape& shape);

}  // namespace blrc
