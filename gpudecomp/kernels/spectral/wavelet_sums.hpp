// Adds the power and the unit phasor of Morlet coefficients to their partial sums. One team has a
// tile of one partial sum's samples, and a group of wavelets. See
// reference/spectral/wavelet_sums.py.
//
// A tile is convolved together with `reach` samples on either side, whose results are dropped
// (overlap-save). The transform takes complex values as its real parts and then its imaginary ones.
#pragma once

#include "partial_sums.hpp"
#include "reduce.hpp"
#include "transform.hpp"

struct Wavelet {
  double frequency, sharpness, mean, reach, row;  // the envelope is exp(-sharpness t^2)
};

// The spectrum of a wavelet whose middle lies at the lag `delay`.
template <class Real>
GD_FN void tune(Team& team, const Transform<Real>& transform, Wavelet w, int delay,
                Real* response) {
  const double scale = transform.scale();
  const int reach = int(w.reach), half = transform.half();
  team.each(2 * half, [=](int i) { response[i] = 0; });
  team.few(reach + 1, [=](int t) {
    const double envelope = scale * exp(-w.sharpness * square(t));
    double sine, cosine;
    sincospi(2 * w.frequency * t, &sine, &cosine);
    const Real re = (cosine - w.mean) * envelope, im = sine * envelope;
    response[delay - t] = response[delay + t] = re;
    response[half + delay - t] = -im, response[half + delay + t] = im;
  });
  transform.forward(response, 2 * half);
}

// A partial sum of `sums` has the shape (3, n_freqs, n_times): power, and the phasor's two parts.
template <class T>
GD_DOUBLE_KERNEL wavelet_sums(const T* x, const double* table, double* sums, i64 n_signals,
                              i64 first_partial_sum, i64 n_partial_sums, int n_times, int n_freqs,
                              int n_wavelets, int group, int reach, int tile, int levels,
                              int single, GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  in_precision(GD_FIXED(single), [&](auto real) {
    using Real = decltype(real);
    const Transform<Real> transform(team, levels);
    const int size = transform.size(), half = transform.half();
    Real* work = team.fast<Real>(size);
    Real* spectrum = team.slow<Real>(size);
    Real* responses = team.slow<Real>(i64(size) * group);

    const i64 n_leads = smaller(n_signals, n_partial_sums), plane = i64(n_freqs) * n_times;
    const int n_tiles = (n_times + tile - 1) / tile;
    int tuned = -1;
    for (i64 item = team.next_item(); item < n_items; item = team.next_item()) {
      const i64 lead = item % n_leads;
      const int start = int(item / n_leads % n_tiles) * tile,
                count = smaller(tile, n_times - start);
      const int low = int(item / n_leads / n_tiles) * group,
                width = smaller(group, n_wavelets - low);
      const Wavelet* wavelets = reinterpret_cast<const Wavelet*>(table) + low;
      GD_ROLLED
      for (int k = 0; k < width && tuned != low; ++k) {
        tune(team, transform, wavelets[k], reach, responses + i64(k) * size);
      }
      tuned = low;

      const int before = smaller(reach, start);
      const int n_taken = before + count + smaller(reach, n_times - start - count);
      double* partial_sum =
          sums + 3 * partial_sum_of(lead, first_partial_sum, n_partial_sums) * plane + start;
      for (i64 signal = lead; signal < n_signals; signal += n_partial_sums) {
        const T* samples = x + signal * n_times + start - before;
        const double scale = scale_for<Real>(team, n_taken, [=](int i) { return samples[i]; });
        const double shrink = 1 / scale, power_scale = scale * scale;
        transform.forward(spectrum, n_taken, [=](int i) { return Real(shrink * samples[i]); });
        GD_ROLLED
        for (int k = 0; k < width; ++k) {
          transform.convolve(spectrum, responses + i64(k) * size, work);
          transform.inverse(work);
          const Real* z = work + before + reach;
          double* out = partial_sum + i64(wavelets[k].row) * n_times;
          team.each(count, [=](int i) {
            const Real re = z[i], im = z[half + i], power = re * re + im * im;
            const Real inverse = inverse_root(power > 0 ? power : Real(1));
            // All three are loaded before any is stored, so that a GPU waits only once.
            const double sum = out[i], sum_re = out[plane + i], sum_im = out[2 * plane + i];
            out[i] = sum + power_scale * power;
            out[plane + i] = sum_re + re * inverse;
            out[2 * plane + i] = sum_im + im * inverse;
          });
        }
        if (team.interrupted(i64(size) * width)) return;
      }
    }
  });
}
