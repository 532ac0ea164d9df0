// Two interleaved tridiagonal systems, side by side in the lanes of a pair.
#pragma once

#include "team.hpp"

// Solves below[j] x[j - 2] + x[j] + above[j] x[j + 2] = rhs[j] for 0 <= j < n; x replaces rhs.
//
// In the Thomas algorithm each row waits for a division in the row before. Here the pivots are
// ratios of the leading minors, which follow from a recurrence without one:
//   minor[j] = minor[j - 2] - below[j] above[j - 2] minor[j - 4].
// A spline's minors at most halve from row to row, so they are scaled back to 1 before they can
// underflow.
inline void solve_interleaved(Team&, double* below, double* above, double* rhs, int n) {
  constexpr int kRescale = 512;
  below[n] = above[n] = rhs[n] = 0;  // completes the last pair

  Pair coupling = {}, right = {};  // `above` and `rhs` after elimination, times the minor
  for (int start = 0; start < n; start += kRescale) {
    Pair minor = {1, 1}, inverse = minor;
    for (int j = start; j < smaller(n, start + kRescale); j += 2) {
      const Pair a = load<Pair>(below + j), next_minor = minor - a * coupling;
      const Pair carried = load<Pair>(rhs + j) * minor;
      right = carried - a * right;
      coupling = load<Pair>(above + j) * minor;
      minor = next_minor;
      inverse = 1 / minor;
      store(above + j, coupling * inverse);
      store(rhs + j, right * inverse);
    }
    coupling *= inverse;
    right *= inverse;
  }

  Pair x = {};
  for (int j = (n - 1) & ~1; j >= 0; j -= 2) {
    x = load<Pair>(rhs + j) - load<Pair>(above + j) * x;
    store(rhs + j, x);
  }
}
