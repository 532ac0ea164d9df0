// Adds the instantaneous power of components to the bins of their instantaneous frequency. One team
// has a tile of one slot's samples.
#pragma once

#include "phase.hpp"
#include "slots.hpp"

// `edges` holds n_bins + 1 frequencies in cycles a sample. `step` is their distance, or 0 if
// uneven.
template <class T>
GD_KERNEL hilbert_bins(const T* x, const T* quadrature, const double* edges, double* power,
                       i64 n_signals, i64 first_slot, i64 n_slots, int n_rows, int n_times,
                       int n_bins, int tile, double step, GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  const PhaseTile phases(team, tile);
  double* powers = team.fast<double>(tile);
  int* bins = team.fast<int>(tile);
  const int n_tiles = (n_times + tile - 1) / tile;
  const double lowest = larger(edges[0], 0.0), highest = edges[n_bins];
  const double origin = edges[0], per_step = step > 0 ? 1 / step : 0;

  for (i64 job = team.next_job(); job < n_jobs; job = team.next_job()) {
    const int start = int(job % n_tiles) * tile, count = smaller(tile, n_times - start);
    double* sums = power + slot_of(job / n_tiles, first_slot, n_slots) * n_bins * n_times + start;
    for (i64 signal = job / n_tiles; signal < n_signals; signal += n_slots) {
      GD_ROLLED
      for (i64 row = signal * n_rows; row < (signal + 1) * n_rows; ++row) {
        const T *re = x + row * n_times, *im = quadrature + row * n_times;
        phases.fill(team, re, im, n_times, start, count);
        team.each(count, [=](int i) {
          const double f = phases.frequency(i),
                       value = square(re[start + i]) + square(im[start + i]);
          powers[i] = (f >= lowest) & (f < highest) ? value : 0;
          bins[i] = int(larger(0.0, smaller((f - origin) * per_step, n_bins - 1.0)));
        });
        if (step == 0) {
          team.few(count, [=](int i) {
            const double f = phases.frequency(i);
            int bin = 0;
            GD_ROLLED
            for (int size = n_bins; size > 1; size -= size / 2) {
              bin += edges[bin + size / 2] <= f ? size / 2 : 0;
            }
            bins[i] = bin;
          });
        }
        team.few(count, [=](int i) { sums[i64(bins[i]) * n_times + i] += powers[i]; });
      }
      if (team.interrupted(i64(count) * n_rows)) return;
    }
  }
}
