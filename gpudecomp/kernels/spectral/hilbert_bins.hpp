// Adds the instantaneous power of components to the bins of their instantaneous frequency. One team
// has a tile of one partial sum's samples.
#pragma once

#include "bins.hpp"
#include "partial_sums.hpp"
#include "phase.hpp"

template <class T>
GD_KERNEL hilbert_bins(const T* x, const T* quadrature, const double* edges, double* power,
                       i64 n_signals, i64 first_partial_sum, i64 n_partial_sums, int n_components,
                       int n_times, int n_bins, int tile, double step, GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  const PhaseTile phases(team, tile);
  double *frequency = team.fast<double>(tile), *powers = frequency;  // one replaces the other
  int* bins = team.fast<int>(tile);
  const int n_tiles = (n_times + tile - 1) / tile;
  const Bins of_frequency(edges, n_bins, step);

  for (i64 item = team.next_item(); item < n_items; item = team.next_item()) {
    const int start = int(item % n_tiles) * tile, count = smaller(tile, n_times - start);
    double* sums =
        power +
        partial_sum_of(item / n_tiles, first_partial_sum, n_partial_sums) * n_bins * n_times +
        start;
    for (i64 signal = item / n_tiles; signal < n_signals; signal += n_partial_sums) {
      GD_ROLLED
      for (i64 row = signal * n_components; row < (signal + 1) * n_components; ++row) {
        const T *re = x + row * n_times, *im = quadrature + row * n_times;
        phases.fill(team, re, im, n_times, start, count);
        team.each(count, [=](int i) { frequency[i] = phases.frequency(i); });
        of_frequency.find(team, count, frequency, bins);
        team.each(count, [=](int i) {
          const double value = square(re[start + i]) + square(im[start + i]);
          powers[i] = of_frequency.holds(frequency[i]) ? value : 0;
        });
        team.few(count, [=](int i) { sums[i64(bins[i]) * n_times + i] += powers[i]; });
      }
      if (team.interrupted(i64(count) * n_components)) return;
    }
  }
}
