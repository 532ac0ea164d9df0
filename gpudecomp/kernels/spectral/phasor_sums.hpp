// Adds the power and the unit phasor of wavelet coefficients to their slots, for one frequency.
#pragma once

#include "slots.hpp"
#include "team.hpp"

// A signal's coefficients are `stride` complex values, of which the first n_times count. A slot of
// `sums` has the shape (3, n_freqs, n_times): power, and the phasor's real and imaginary parts.
template <class T>
GD_DOUBLE_KERNEL phasor_sums(const T* coefficients, double* sums, i64 n_signals, i64 first_slot,
                             i64 n_slots, i64 stride, int n_times, int n_freqs, int frequency,
                             int tile, GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  const int n_tiles = (n_times + tile - 1) / tile;
  const i64 plane = i64(n_freqs) * n_times;
  for (i64 job = team.next_job(); job < n_jobs; job = team.next_job()) {
    const int start = int(job % n_tiles) * tile, count = smaller(tile, n_times - start);
    const i64 slot = slot_of(job / n_tiles, first_slot, n_slots);
    double* out = sums + 3 * slot * plane + i64(frequency) * n_times + start;
    for (i64 signal = job / n_tiles; signal < n_signals; signal += n_slots) {
      const T* z = coefficients + 2 * (signal * stride + start);
      team.each(count, [=](int i) {
        const double re = z[2 * i], im = z[2 * i + 1], power = re * re + im * im;
        const double inverse = 1 / sqrt(power > 0 ? power : 1);
        out[i] += power;
        out[plane + i] += re * inverse;
        out[2 * plane + i] += im * inverse;
      });
    }
  }
}
