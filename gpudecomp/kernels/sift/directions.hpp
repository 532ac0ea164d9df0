// Sums the envelope means of a multichannel signal over one part of the directions, one team a
// part. See reference/sift/directions.py.
#pragma once

#include "channel_spline.hpp"
#include "sifting.hpp"

// A signal, and each part's `means`, has the shape (n_blocks, n_times, 4).
template <class T>
GD_DOUBLE_KERNEL directions(const T* x, const double* vectors, T* means, double* spreads,
                            double* tallies, int n_times, int n_blocks, int n_directions,
                            int n_parts, int wants_spread, GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  const int n = n_times;
  const i64 block_size = i64(kBlock) * n, size = n_blocks * block_size;
  const SiftScratch scratch(team, n);
  ChannelSplines splines(team, scratch, n);
  double* projection = scratch.signal<double>();
  double* lanes = team.slow<double>(block_size);

  for (i64 item = team.next_item(); item < n_items; item = team.next_item()) {
    const double* signal = x + item / n_parts * size;
    double *sums = means + item * size, *spread = spreads + item * n * wants_spread;
    GD_ROLLED
    for (int row = 0; row < n_blocks * kBlock; ++row) {
      team.each(n, [=](int i) { sums[i64(row) * n + i] = 0; });
    }
    team.each(n * wants_spread, [=](int t) { spread[t] = 0; });
    int n_valid = 0;
    double imbalance = 0;

    GD_ROLLED
    for (int d = int(item % n_parts); d < n_directions; d += n_parts) {
      project(team, signal, vectors + i64(d) * n_blocks * kBlock, n, n_blocks, lanes, projection);
      const int n_extrema = splines.find_knots(projection);
      if (team.interrupted(size)) return;
      if (n_extrema < 3) continue;
      ++n_valid;
      imbalance += fabs(double(n_extrema - zero_crossings(team, projection, n)));
      splines.prepare(projection);
      GD_ROLLED
      for (int b = 0; b < n_blocks; ++b) {
        double* sum = sums + b * block_size;
        splines.trace(
            signal + b * block_size, wants_spread,
            [=](i64 i, Channels both) { store(sum + i, load_channels(sum + i) + 0.5 * both); },
            [=](i64 i, Channels apart) {
              store(lanes + i, (b ? load_channels(lanes + i) : Channels{}) + apart * apart);
            });
      }
      team.each(n * wants_spread, [=](int t) { spread[t] += 0.5 * sqrt(sum_of_block(lanes, t)); });
    }
    if (team.is_leader()) tallies[2 * item] = n_valid, tallies[2 * item + 1] = imbalance;
  }
}
