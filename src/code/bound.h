#pragma once

namespace blrc {

// The longest code that the bound and the constructions handle.
inline constexpr int kMaxLength = 16384;

// No binary code of length n and distance d, with this many disjoint repair groups, has a greater
// k; 0 means that there is no such code. A code that meets the bound is optimal.
//
// For equal groups this is Ma and Ge's bound, in exact integers. Where `groups` does not divide n,
// the group sizes differ by one, and it is the same sphere-packing argument over those sizes.
// Throws Error(kUnsupportedShape) unless n <= kMaxLength, 1 <= groups <= n / 2 and d is even and
// at least 2.
int dimension_bound(int n, int d, int groups);

// The Singleton-like bound, which holds however many columns a fragment has: the greatest k of any
// code of length n and distance d in which each fragment is rebuilt from r others.
int singleton_bound(int n, int d, int r);

}  // namespace blrc
