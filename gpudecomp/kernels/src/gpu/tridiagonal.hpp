// Two interleaved tridiagonal systems, by cyclic reduction in place (Hockney 1965).
#pragma once

#include "team.hpp"

// Solves below[j] x[j - 2] + x[j] + above[j] x[j + 2] = rhs[j] for 0 <= j < n; x replaces rhs.
//
// The off-diagonal entries of a spline's inner rows sum to 1/2, and each level squares that bound.
// After six levels it is 2^-64, so the rows that are left are solved, however many they are.
GD_FN void solve_interleaved(Team& team, double* below, double* above, double* rhs, int n) {
  constexpr int kLevels = 6;
  // Calls body(j) for both systems' rows first, first + 2^shift, ...
  const auto each_row = [&](int first, int shift, auto body) {
    const int n_pairs = ((n + 1) / 2 - first + (1 << shift) - 1) >> shift;
    team.each(2 * n_pairs, [=](int item) {
      const int j = 2 * (first + (item / 2 << shift)) + item % 2;
      if (j < n) body(j);
    });
  };

  int level = 0;
  GD_ROLLED
  for (; level < kLevels && (4 << level) <= n + 1; ++level) {
    const int reach = 2 << level;
    each_row((2 << level) - 1, level + 1, [=](int j) {
      const bool has_next = j + reach < n;
      const int before = j - reach, after = has_next ? j + reach : before;
      const double a = below[j], c = has_next ? above[j] : 0;
      const double inverse = 1 / (1 - a * above[before] - c * below[after]);
      rhs[j] = (rhs[j] - a * rhs[before] - c * rhs[after]) * inverse;
      below[j] = -a * below[before] * inverse;
      above[j] = -c * above[after] * inverse;
    });
  }
  GD_ROLLED
  while (level-- > 0) {
    const int reach = 2 << level;
    each_row((1 << level) - 1, level + 1, [=](int j) {
      double x = rhs[j];
      if (j >= reach) x -= below[j] * rhs[j - reach];
      if (j + reach < n) x -= above[j] * rhs[j + reach];
      rhs[j] = x;
    });
  }
}
