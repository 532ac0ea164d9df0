// Two interleaved tridiagonal systems, eliminated from both ends at once: four chains side by side.
#pragma once

#include "team.hpp"

// One row of both systems near the top, and one near the bottom.
#ifdef __AVX2__
GD_FN __m256d load_ends(const double* top, const double* bottom) {
  return _mm256_loadu2_m128d(bottom, top);
}
GD_FN void store_ends(double* top, double* bottom, __m256d ends) {
  _mm256_storeu2_m128d(bottom, top, ends);
}
#else
struct Ends {
  Vector top, bottom;
  GD_FN Ends operator*(Ends other) const { return {top * other.top, bottom * other.bottom}; }
  GD_FN Ends operator/(Ends other) const { return {top / other.top, bottom / other.bottom}; }
  GD_FN Ends operator-(Ends other) const { return {top - other.top, bottom - other.bottom}; }
};
GD_FN Ends load_ends(const double* top, const double* bottom) { return {load(top), load(bottom)}; }
GD_FN void store_ends(double* top, double* bottom, Ends ends) {
  store(top, ends.top);
  store(bottom, ends.bottom);
}
#endif

typedef float FloatEnds __attribute__((vector_size(16)));
typedef double TwoPairs __attribute__((vector_size(16)));  // each a pair of floats
GD_FN FloatEnds load_ends(const float* top, const float* bottom) {
  double pairs[2];
  __builtin_memcpy(pairs, top, 8);
  __builtin_memcpy(pairs + 1, bottom, 8);
  return FloatEnds(TwoPairs{pairs[0], pairs[1]});
}
GD_FN void store_ends(float* top, float* bottom, FloatEnds ends) {
  const double pairs[] = {TwoPairs(ends)[0], TwoPairs(ends)[1]};
  __builtin_memcpy(top, pairs, 8);
  __builtin_memcpy(bottom, pairs + 1, 8);
}

// Solves below[j] x[j - 2] + x[j] + above[j] x[j + 2] = rhs[j] for 0 <= j < n; x replaces rhs.
//
// In the Thomas algorithm each row waits for a division in the row before. Here the pivots are
// ratios of the leading minors, which follow from a recurrence without one:
//   minor[j] = minor[j - 2] - below[j] above[j - 2] minor[j - 4].
// A spline's minors at most halve from row to row, so they are scaled back to 1 before they can
// underflow.
template <class Real>
GD_APART void solve_interleaved(Real* below, Real* above, Real* rhs, int n) {
  using Ends = decltype(load_ends(rhs, rhs));
  constexpr int kRescale = sizeof(Real) == 8 ? 512 : 64;
  const Real ones[] = {1, 1};
  const Ends one = load_ends(ones, ones);
  for (; n % 4; ++n) below[n] = above[n] = rhs[n] = 0;
  const i64 half = n / 2, last = n - 2;

  Ends inward = {}, right = {};  // the coupling and rhs after elimination, times the minor
  for (i64 start = 0; start < half; start += kRescale) {
    Ends minor = one, inverse = one;
    for (i64 j = start, end = smaller(half, start + kRescale); j < end; j += 2) {
      const i64 k = last - j;
      const Ends outward = load_ends(below + j, above + k), next_minor = minor - outward * inward;
      right = load_ends(rhs + j, rhs + k) * minor - outward * right;
      inward = load_ends(above + j, below + k) * minor;
      minor = next_minor;
      inverse = one / minor;
      store_ends(above + j, below + k, inward * inverse);
      store_ends(rhs + j, rhs + k, right * inverse);
    }
    inward = inward * inverse;
    right = right * inverse;
  }

  // The two halves meet in a 2 x 2 system.
  Ends x = (right - inward * load_ends(rhs + half, rhs + half - 2)) /
           (one - inward * load_ends(below + half, above + half - 2));
  store_ends(rhs + half - 2, rhs + half, x);
  for (i64 j = half - 4; j >= 0; j -= 2) {
    const i64 k = last - j;
    x = load_ends(rhs + j, rhs + k) - load_ends(above + j, below + k) * x;
    store_ends(rhs + j, rhs + k, x);
  }
}
