// The probe sweep of the cross-trial spectrogram: adds each signal's amplitudes to its partial sum.
// One team has a tile of frequencies and windows of one partial sum. See
// reference/spectral/sweep.py.
#pragma once

#include "estimators.hpp"
#include "partial_sums.hpp"
#include "reduce.hpp"

// A signal is n_times samples, NaN in its gaps, followed by their weights if it is `weighted`. A
// partial sum of `sums` has the shape (2, n_freqs, n_windows): the amplitudes, and how many there
// were. Only the small probe exists in single precision: the others divide by small differences.
template <class T>
GD_KERNEL sweep(const T* x, const double* means, const double* cycles, const double* times,
                double* sums, i64 n_signals, i64 first_partial_sum, i64 n_partial_sums, int n_times,
                int n_freqs, int window, int step, int tile, int has_gaps, int weighted,
                int estimator, double probe, int single, GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  const Windows w{window, step};
  const int n_blocks = w.n_blocks(tile), n_windows = (n_times - window) / step + 1;
  in_precision(GD_FIXED(single), [&](auto real) {
    using Real = decltype(real);
    using V = VectorOf<Real>;
    constexpr bool kInDouble = sizeof(Real) == 8;
    const bool has_overlaps = kInDouble && estimator != kSmallProbe;
    Real* values = team.fast<Real>(i64(n_blocks) * step);
    Real* weights = team.fast<Real>(i64(n_blocks) * step);
    Real* block_weights = team.fast<Real>(2 * n_blocks);
    Real* inverse_weights = team.fast<Real>(tile);
    const WindowSums<Real> window_sums(team, w, n_blocks);
    const Oscillation<Real> wave(team, w, n_blocks), doubled(team, w, n_blocks);
    const ComplexRows<Real> overlaps(team, tile);
    const ComplexRows<double> totals(team, tile);  // amplitude and count

    const i64 n_leads = smaller(n_signals, n_partial_sums), plane = i64(n_freqs) * n_windows;
    const int n_tiles = (n_windows + tile - 1) / tile;
    int tuned = -1;
    for (i64 item = team.next_item(); item < n_items; item = team.next_item()) {
      const i64 lead = item % n_leads;
      const int first = int(item / n_leads % n_tiles) * tile,
                count = smaller(tile, n_windows - first);
      const int low = int(item / n_leads / n_tiles) * kFreqs,
                width = smaller(kFreqs, n_freqs - low);
      if (tuned != low) {
        tuned = low;
        wave.tune(team, w, n_blocks, times, cycles + low, 1);
        if (has_overlaps) doubled.tune(team, w, n_blocks, times, cycles + low, 2);
      }
      double* out = sums + 2 * partial_sum_of(lead, first_partial_sum, n_partial_sums) * plane +
                    i64(low) * n_windows + first;
      team.grid(kFreqs, count, [=](int f, int k) {
        for (int part = 0; part < 2; ++part) {
          totals.at(k, f)[part * kFreqs] =
              f < width ? out[part * plane + i64(f) * n_windows + k] : 0;
        }
      });
      const int n_samples = (count - 1) * step + window;
      team.each(int(i64(w.n_blocks(count)) * step - n_samples),
                [=](int i) { values[n_samples + i] = weights[n_samples + i] = 0; });

      for (i64 signal = lead; signal < n_signals; signal += n_partial_sums) {
        const T* samples = x + signal * n_times * (1 + weighted) + i64(first) * step;
        const double mean = means[signal];
        const auto centred = [=](int i) {
          return samples[i] == samples[i] ? samples[i] - mean : 0;
        };
        const double unit = scale_for<Real>(team, n_samples, centred), shrink = 1 / unit;
        team.each(n_samples, [=](int i) { values[i] = Real(shrink * centred(i)); });

        if (signal == lead || has_gaps) {
          const T* given = samples + n_times * weighted;
          team.each(n_samples, [=](int i) {
            const Real weight = weighted ? given[i] : 1;
            weights[i] = samples[i] == samples[i] ? weight : 0;
            values[i] *= weight;
          });
          team.few(count + w.n_whole(), [=](int j) {
            const Real* block = weights + i64(j) * step;
            Real sum = 0;
            GD_ROLLED
            for (int i = 0; i < w.head(); ++i) sum += block[i];
            block_weights[n_blocks + j] = sum;
            GD_ROLLED
            for (int i = w.head(); i < w.span(); ++i) sum += block[i];
            block_weights[j] = sum;
          });
          team.few(count, [=](int k) {
            Real sum = block_weights[n_blocks + k + w.n_whole()];
            GD_ROLLED
            for (int j = 0; j < w.n_whole(); ++j) sum += block_weights[k + j];
            inverse_weights[k] = sum > 0 ? 1 / sum : 0;
          });
          if (has_overlaps) {
            window_sums.run(
                team, weights, doubled, count, width, [=](int k, int f, Complex<V> sum) {
                  overlaps.put(k, f, {sum.re * inverse_weights[k], sum.im * inverse_weights[k]});
                });
          }
        }

        // Amplitudes come from squares, which must neither overflow nor vanish.
        const double peak =
            kInDouble ? max_of(team, n_samples, [=](int i) { return fabs(values[i]); }) : 1;
        const double scale = larger(larger(peak, probe), 0x1p-1022), whole_scale = unit * scale;
        const Real inverse = 1 / scale;
        const auto accumulate = [&](auto amplitude_of) {
          window_sums.run(team, values, wave, count, width, [=](int k, int f, Complex<V> sum) {
            const Real factor = inverse_weights[k] * inverse;
            V valid = V{} + Real(factor > 0);
            const V amplitude =
                amplitude_of(Complex<V>{sum.re * factor, sum.im * factor}, k, f, valid);
            add_scaled(totals.at(k, f), whole_scale, amplitude * valid);
            add_scaled(totals.at(k, f) + kFreqs, 1, valid);
          });
        };
        if (!has_overlaps) {
          accumulate([](Complex<V> c, int, int, V&) { return 2 * root(power_of(c)); });
        } else if constexpr (kInDouble) {
          accumulate([=](Complexes c, int k, int f, Vector& valid) {
            return estimator == kFiniteProbe ? finite_probe(c, overlaps.get(k, f), probe * inverse)
                                             : least_squares(c, overlaps.get(k, f), valid);
          });
        }
        if (team.interrupted(i64(n_samples) * 8)) return;
      }

      team.grid(width, count, [=](int f, int k) {
        for (int part = 0; part < 2; ++part) {
          out[part * plane + i64(f) * n_windows + k] = totals.at(k, f)[part * kFreqs];
        }
      });
    }
  });
}
