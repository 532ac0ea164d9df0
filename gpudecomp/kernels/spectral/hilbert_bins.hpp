// Adds the instantaneous power of components to the bins of their instantaneous frequency. One team
// has some columns of one partial sum: those of a tile of samples, or a single wider one.
#pragma once

#include "bins.hpp"
#include "partial_sums.hpp"
#include "phase.hpp"

// `power` has the shape (partial sums, conditions, bins, columns), and a column is `stride`
// samples.
template <class T>
GD_KERNEL hilbert_bins(const T* x, const T* quadrature, const double* edges, const int* conditions,
                       double* power, i64 n_signals, i64 first_partial_sum, i64 n_partial_sums,
                       int n_conditions, int n_components, int n_times, int n_bins, int stride,
                       int tile, double step, int single, GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  in_precision(GD_FIXED(single), [&](auto real) {
    using Real = decltype(real);
    const PhaseTile<Real> phases(team, tile);
    Real* frequency = team.fast<Real>(tile);
    double* powers = team.fast<double>(tile);
    int* bins = team.fast<int>(tile);
    const int n_columns = n_times / stride, columns_per_item = larger(1, tile / stride);
    const int n_spans = (n_columns + columns_per_item - 1) / columns_per_item;
    const Bins<Real> of_frequency(edges, n_bins, step);
    const double weight = 1.0 / stride;

    for (i64 item = team.next_item(); item < n_items; item = team.next_item()) {
      const int first = int(item % n_spans) * columns_per_item;
      const int n_own = smaller(columns_per_item, n_columns - first),
                end = (first + n_own) * stride;
      const i64 partial_sum = partial_sum_of(item / n_spans, first_partial_sum, n_partial_sums);
      for (i64 signal = item / n_spans; signal < n_signals; signal += n_partial_sums) {
        const int condition = n_conditions > 1 ? conditions[signal] : 0;
        double* sums =
            power + (partial_sum * n_conditions + condition) * n_bins * n_columns + first;
        GD_ROLLED
        for (int start = first * stride; start < end; start += tile) {
          const int count = smaller(tile, end - start);
          GD_ROLLED
          for (i64 row = signal * n_components; row < (signal + 1) * n_components; ++row) {
            const T *re = x + row * n_times, *im = quadrature + row * n_times;
            phases.fill(team, re, im, n_times, start, count);
            team.each(count, [=](int i) { frequency[i] = phases.frequency(i); });
            of_frequency.find(team, count, frequency, bins);
            team.each(count, [=](int i) {
              const double value = square(re[start + i]) + square(im[start + i]);
              powers[i] = of_frequency.holds(frequency[i]) ? weight * value : 0;
            });
            if (stride == 1) {
              team.few(count, [=](int i) { sums[i64(bins[i]) * n_columns + i] += powers[i]; });
              continue;
            }
            // Each column belongs to one thread, so its sums have no race and a fixed order.
            team.few(n_own, [=](int column) {
              GD_ROLLED
              for (int i = column * stride; i < smaller(count, (column + 1) * stride); ++i) {
                sums[i64(bins[i]) * n_columns + column] += powers[i];
              }
            });
          }
          if (team.interrupted(i64(count) * n_components)) return;
        }
      }
    }
  });
}
