// Sums the envelope means of a multichannel signal over one part of the directions, one team a
// part. See reference/directions.py.
#pragma once

#include "channel_spline.hpp"
#include "sift.hpp"

// A signal, and each part's `means`, has the shape (n_blocks, n_times, 4).
template <class T>
GD_KERNEL directions(const T* x, const double* vectors, T* means, double* spreads, double* tallies,
                     int n_times, int n_blocks, int n_directions, int n_parts, int wants_spread,
                     GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  const int n = n_times;
  const i64 block_size = i64(kBlock) * n, size = n_blocks * block_size;
  ChannelSplines splines(team, n);
  double* projection = team.fast<double>(n);
  double* lanes = team.slow<double>(block_size);

  for (i64 job = team.next_job(); job < n_jobs; job = team.next_job()) {
    const double* signal = x + job / n_parts * size;
    double *sums = means + job * size, *spread = spreads + job * n * wants_spread;
    team.grid(n_blocks * kBlock, n, [=](int row, int i) { sums[i64(row) * n + i] = 0; });
    team.each(n * wants_spread, [=](int t) { spread[t] = 0; });
    int n_valid = 0;
    double imbalance = 0;

    GD_ROLLED
    for (int d = int(job % n_parts); d < n_directions; d += n_parts) {
      // Each channel of a block gets a sum of its own, so that no vector is summed across.
      GD_ROLLED
      for (int b = 0; b < n_blocks; ++b) {
        const double *block = signal + b * block_size,
                     *weights = vectors + (i64(d) * n_blocks + b) * kBlock;
        team.grid(n, kBlock / kLanes, [=](int t, int vector) {
          const i64 i = i64(kBlock) * t + vector * kLanes;
          const Vector term = load(block + i) * load(weights + vector * kLanes);
          store(lanes + i, b ? load(lanes + i) + term : term);
        });
      }
      const auto across = [=](int t) {
        const double* four = lanes + i64(kBlock) * t;
        return (four[0] + four[1]) + (four[2] + four[3]);
      };
      team.each(n, [=](int t) { projection[t] = across(t); });

      const int n_extrema = splines.find_knots(projection);
      if (team.interrupted(size)) return;
      if (n_extrema < 3) continue;
      ++n_valid;
      imbalance += fabs(double(n_extrema - zero_crossings(team, projection, n)));
      splines.factorise(projection);
      GD_ROLLED
      for (int b = 0; b < n_blocks; ++b) {
        double* sum = sums + b * block_size;
        splines.trace(signal + b * block_size, [=](i64 i, Vector one, Vector other) {
          store(sum + i, load(sum + i) + 0.5 * (one + other));
          if (wants_spread) {
            store(lanes + i, (b ? load(lanes + i) : Vector{}) + (one - other) * (one - other));
          }
        });
      }
      team.each(n * wants_spread, [=](int t) { spread[t] += 0.5 * sqrt(across(t)); });
    }
    if (team.is_leader()) tallies[2 * job] = n_valid, tallies[2 * job + 1] = imbalance;
  }
}
