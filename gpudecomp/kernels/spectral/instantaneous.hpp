// Amplitude, phase and frequency from a signal and its Hilbert transform, one team a tile.
#pragma once

#include "phase.hpp"

template <class T>
GD_KERNEL instantaneous(const T* x, const T* quadrature, T* amplitude, T* phase, T* frequency,
                        int n_times, int tile, double fs, GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  const PhaseTile phases(team, tile);
  const int n_tiles = (n_times + tile - 1) / tile;
  for (i64 item = team.next_item(); item < n_items; item = team.next_item()) {
    const i64 row = item / n_tiles * n_times;
    const int start = int(item % n_tiles) * tile, count = smaller(tile, n_times - start);
    phases.fill(team, x + row, quadrature + row, n_times, start, count);
    team.each(count, [=](int i) {
      const i64 at = row + start + i;
      const double re = fabs(double(x[at])), im = fabs(double(quadrature[at]));
      const double big = larger(re, im), ratio = smaller(re, im) / (big > 0 ? big : 1);
      amplitude[at] = T(big * sqrt(1 + ratio * ratio));
      phase[at] = T(phases.phase(i));
      frequency[at] = T(fs * phases.frequency(i));
    });
  }
}
