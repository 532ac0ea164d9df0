// Sums the envelope means of a multichannel signal over one part of the directions, one team a
// part. See reference/sift/directions.py.
#pragma once

#include "channel_spline.hpp"
#include "sifting.hpp"

// T is also the type of the arithmetic.
//
// A signal, and each part's `means`, has the shape (n_blocks, n_times, 4).
template <class T>
GD_KERNEL directions(const T* x, const T* vectors, T* means, T* spreads, T* tallies, int n_times,
                     int n_blocks, int n_directions, int n_parts, int wants_spread,
                     GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  const int n = n_times;
  const i64 block_size = i64(kBlock) * n, size = n_blocks * block_size;
  const SiftScratch scratch(team, n);
  ChannelSplines<T> splines(team, scratch, n);
  T* projection = scratch.signal<T>();
  T* lanes = team.slow<T>(block_size);

  for (i64 item = team.next_item(); item < n_items; item = team.next_item()) {
    const T* signal = x + item / n_parts * size;
    T *sums = means + item * size, *spread = spreads + item * n * wants_spread;
    GD_ROLLED
    for (int row = 0; row < n_blocks * kBlock; ++row) {
      team.each(n, [=](int i) { sums[i64(row) * n + i] = 0; });
    }
    team.each(n * wants_spread, [=](int t) { spread[t] = 0; });
    int n_valid = 0;
    i64 imbalance = 0;

    GD_ROLLED
    for (int d = int(item % n_parts); d < n_directions; d += n_parts) {
      project(team, signal, vectors + i64(d) * n_blocks * kBlock, n, n_blocks, lanes, projection);
      const int n_extrema = splines.find_knots(projection);
      if (team.interrupted(size)) return;
      if (n_extrema < 3) continue;
      ++n_valid;
      const int excess = n_extrema - zero_crossings(team, projection, n);
      imbalance += larger(excess, -excess);
      splines.prepare(projection);
      GD_ROLLED
      for (int b = 0; b < n_blocks; ++b) {
        splines.trace(
            signal + b * block_size, sums + b * block_size,
            [](auto sum, auto both) { return sum + T(0.5) * both; }, wants_spread ? lanes : nullptr,
            [=](auto sum, auto apart) { return (b ? sum : decltype(sum){}) + apart * apart; });
      }
      team.each(n * wants_spread,
                [=](int t) { spread[t] += T(0.5) * root(sum_of_block(lanes, t)); });
    }
    if (team.is_leader()) tallies[2 * item] = n_valid, tallies[2 * item + 1] = imbalance;
  }
}
