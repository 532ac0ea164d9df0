// Amplitude, phase and frequency from a signal and its Hilbert transform, one team a tile.
#pragma once

#include "phase.hpp"

template <class T>
GD_KERNEL instantaneous(const T* x, const T* quadrature, T* amplitude, T* phase, T* frequency,
                        int n_times, int tile, double fs, int single, GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  in_precision(GD_FIXED(single), [&](auto real) {
    using Real = decltype(real);
    using Wider = decltype(T() + real);
    const Wider rate = fs;
    const PhaseTile<Real> phases(team, tile);
    const int n_tiles = (n_times + tile - 1) / tile;
    for (i64 item = team.next_item(); item < n_items; item = team.next_item()) {
      const i64 row = item / n_tiles * n_times;
      const int start = int(item % n_tiles) * tile, count = smaller(tile, n_times - start);
      phases.fill(team, x + row, quadrature + row, n_times, start, count);
      team.each(count, [=](int i) {
        const i64 at = row + start + i;
        const T re = absolute(x[at]), im = absolute(quadrature[at]), big = larger(re, im);
        const Complex<Real> z = direction_of<Real>(big, smaller(re, im));
        const Real ratio = z.im / (z.re > 0 ? z.re : 1);
        amplitude[at] = T(Wider(big) * root(1 + ratio * ratio));
        phase[at] = T(phases.phase(i));
        frequency[at] = T(rate * phases.frequency(i));
      });
    }
  });
}
