// The cosine coefficients of surrogates, one team a surrogate. See reference/sift/surrogates.py.
#pragma once

#include "philox.hpp"
#include "reduce.hpp"

template <class T>
GD_DOUBLE_KERNEL surrogates(const i64* positions, const i64* signals, const T* sizes,
                            const double* lines, const double* unit_line, double* whole,
                            double* power, i64 seed, int n_times, int start, int stop,
                            GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  const int n = n_times;
  for (i64 item = team.next_item(); item < n_items; item = team.next_item()) {
    const double *size = sizes + signals[item] * n, *line = lines + signals[item] * n;
    double *values = whole + item * n, *squares = power + item * (stop - start);
    draw_noise(team, seed, positions[item], 0, n, values);
    team.each(n, [=](int i) {
      const double noise = values[i];
      values[i] = size[i] * ((i >= start) & (i < stop) ? noise : noise < 0 ? -1 : 1);
    });
    const double slope = sum_of(team, n, [=](int i) { return values[i] * unit_line[i]; });
    team.each(stop - start, [=](int i) {
      squares[i] = square(values[start + i] - slope * unit_line[start + i]);
    });
    team.each(n, [=](int i) { values[i] = (values[i] - slope * unit_line[i]) + line[i]; });
  }
}
