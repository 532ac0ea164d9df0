// The mean amplitude of a window's analytic signal, and the mean and the deviation of its
// frequency. See reference/features/analytic_statistics.py.
#pragma once

#include "phase.hpp"
#include "windows.hpp"

template <class T>
GD_DOUBLE_KERNEL analytic_statistics(const T* x, const double* quadrature, double* values,
                                     GD_WINDOW_PARAMETERS, int tile, GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  const PhaseTile<double> phases(team, tile);
  double *frequency = team.fast<double>(tile), *power = team.fast<double>(tile);

  for (i64 item = team.next_item(); item < n_items; item = team.next_item()) {
    const Window window(item, step, n_windows);
    const double *re = x + window.row * n_times, *im = quadrature + window.row * n_times;
    double amplitudes = 0, weight = 0, mean = 0, squares = 0;
    GD_ROLLED
    for (int start = window.start; start < window.start + size; start += tile) {
      const int count = smaller(tile, window.start + size - start);
      phases.fill(team, re, im, n_times, start, count);
      team.each(count, [=](int i) {
        frequency[i] = phases.frequency(i);
        power[i] = square(re[start + i]) + square(im[start + i]);
      });
      amplitudes += sum_of(team, count, [=](int i) { return sqrt(power[i]); });
      const double own_weight = sum_of(team, count, [=](int i) { return power[i]; });
      if (team.interrupted(count)) return;
      if (own_weight == 0) continue;

      // Tiles are merged by their means and their squares about those (Chan et al., 1979).
      const double own_mean =
          sum_of(team, count, [=](int i) { return power[i] * frequency[i]; }) / own_weight;
      squares +=
          sum_of(team, count, [=](int i) { return power[i] * square(frequency[i] - own_mean); });
      const double share = own_weight / (weight + own_weight), shift = own_mean - mean;
      squares += weight * share * square(shift);
      mean += share * shift;
      weight += own_weight;
    }
    if (team.is_leader()) {
      values[3 * item] = amplitudes / size;
      values[3 * item + 1] = mean * (weight / weight);  // NaN for a window without power
      values[3 * item + 2] = sqrt(squares / weight);
    }
  }
}
