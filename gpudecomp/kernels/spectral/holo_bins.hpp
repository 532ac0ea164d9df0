// Adds the instantaneous power of an envelope's modes to the cells of carrier and modulation
// frequency, one team a signal. See reference/spectral/holo_bins.py.
#pragma once

#include "bins.hpp"
#include "phase.hpp"

template <class T>
GD_DOUBLE_KERNEL holo_bins(const T* carrier, const double* x, const double* quadrature,
                           const double* edges, const double* am_edges, double* power,
                           int n_components, int n_times, int n_bins, int n_am_bins, double step,
                           double am_step, int tile, GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  const PhaseTile<double> phases(team, tile);
  double *inner = team.fast<double>(tile), *powers = inner;  // they replace its frequencies
  int *rows = team.fast<int>(tile), *cells = team.fast<int>(tile);
  const Bins<double> of_carrier(edges, n_bins, step), of_modulation(am_edges, n_am_bins, am_step);

  for (i64 signal = team.next_item(); signal < n_items; signal = team.next_item()) {
    double* sums = power + signal * n_bins * n_am_bins;
    GD_ROLLED
    for (int start = 0; start < n_times; start += tile) {
      const int count = smaller(tile, n_times - start);
      const double* outer = carrier + signal * n_times + start;
      of_carrier.find(team, count, outer, rows);
      GD_ROLLED
      for (i64 row = signal * n_components; row < (signal + 1) * n_components; ++row) {
        const double *re = x + row * n_times, *im = quadrature + row * n_times;
        phases.fill(team, re, im, n_times, start, count);
        team.each(count, [=](int i) { inner[i] = phases.frequency(i); });
        of_modulation.find(team, count, inner, cells);
        team.each(count, [=](int i) {
          const bool is_inside = int(of_carrier.holds(outer[i])) & of_modulation.holds(inner[i]);
          powers[i] = is_inside ? square(re[start + i]) + square(im[start + i]) : 0;
          cells[i] += rows[i] * n_am_bins;
        });
        // Each cell belongs to one thread, so its sum has no race and a fixed order.
        team.few(team.size(), [=, mask = team.size() - 1](int owner) {
          GD_ROLLED
          for (int i = 0; i < count; ++i) {
            if ((cells[i] & mask) == owner) sums[cells[i]] += powers[i];
          }
        });
      }
      if (team.interrupted(i64(count) * n_components)) return;
    }
  }
}
