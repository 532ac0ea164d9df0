// The peak and the entropy of a periodogram, one team a window. See
// reference/features/periodogram_shape.py.
#pragma once

#include "logarithm.hpp"
#include "reduce.hpp"

// `spectrum` holds the real and the imaginary part of each of size / 2 + 1 coefficients.
template <class T>
GD_DOUBLE_KERNEL periodogram_shape(const T* spectrum, double* values, int size,
                                   GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  const int n = size / 2;  // the mean's coefficient is left out
  double* power = team.fast<double>(n);

  for (i64 item = team.next_item(); item < n_items; item = team.next_item()) {
    const double* parts = spectrum + item * 2 * (n + 1) + 2;
    // The Nyquist frequency has no negative twin.
    team.each(n, [=, nyquist = size % 2 ? n : n - 1](int k) {
      power[k] = (square(parts[2 * k]) + square(parts[2 * k + 1])) * (k == nyquist ? 0.5 : 1.0);
    });
    const double top = max_of(team, n, [=](int k) { return power[k]; });
    const double peak = min_of(team, n, [=](int k) { return power[k] == top ? k + 1.0 : kHuge; });
    const double scale = 1 / sum_of(team, n, [=](int k) { return power[k]; });
    const double entropy = sum_of(team, n, [=](int k) {
      const double share = power[k] * scale;
      return -share * log_of_normal(larger(share, 1e-300));
    });
    if (team.is_leader()) {
      values[2 * item] = peak / size;
      values[2 * item + 1] = entropy / log_of_normal(n + 1.0);
    }
    if (team.interrupted(n)) return;
  }
}
