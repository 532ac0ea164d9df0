// A fast transform for convolving real sequences inside a kernel.
//
// A real polynomial modulo z^(2m) + 1 is the same as a complex one modulo z^m - i, whose real and
// imaginary parts are the two halves of the coefficients (the right-angle convolution of Crandall
// and Fagin, 1994). Splitting that modulus again and again evaluates the polynomial at its m roots.
// So 2m real values take a complex transform of length m, in place, with no packing and no
// reordering. Products of spectra are convolutions whose overflow wraps round, negated.
#pragma once

#include "passes.hpp"

class Transform {
 public:
  // For 2^(levels + 1) real values, where levels is at least 4.
  GD_FN Transform(Team& team, int levels)
      : team_(team), levels_(levels), twiddles_{team.slow<double>(i64(3) << levels), half() / 2} {
    // The modulus of node 1 has the constant i, and those of nodes 2n and 2n + 1 the two square
    // roots of node n's.
    const Twiddles t = twiddles_;
    team.few(half() / 2 - 1, [=](int before) {
      double weight = 1;
      int reversed = 0;
      GD_ROLLED
      for (int node = before + 1; node > 1; node /= 2, weight *= 2)
        reversed = 2 * reversed + node % 2;
      Complex<double> w;
      sincospi((0.5 + 2.0 * reversed) / (4 * weight), &w.im, &w.re);
      Complex<double> power = w;
      for (int k = 1; k <= 3; ++k, power = power * w) {
        t.re(k)[before + 1] = power.re;
        t.im(k)[before + 1] = power.im;
      }
    });
  }

  GD_FN int size() const { return 2 << levels_; }
  GD_FN int half() const { return 1 << levels_; }

  // What makes `inverse` undo `forward`.
  GD_FN double scale() const { return 1.0 / half(); }

  // x = the spectrum of value(0), ..., value(n - 1), followed by zeros.
  template <class F>
  GD_FN void forward(double* x, int n, F value) const {
    team_.each(n, [=](int i) { x[i] = value(i); });
    forward(x, n);
  }

  // The same for the first n values of x itself.
  GD_FN void forward(double* x, int n) const {
    team_.each(size() - n, [=](int i) { x[n + i] = 0; });
    if (levels_ % 2) radix2_pass<false>(x);
    GD_ROLLED
    for (int shift = (levels_ & ~1) - 2; shift >= 0; shift -= 2) {
      radix4_pass<false>(team_, x, x + half(), half(), shift, twiddles_);
    }
  }

  GD_FN void inverse(double* x) const {
    GD_ROLLED
    for (int shift = 0; shift + 2 <= levels_; shift += 2) {
      radix4_pass<true>(team_, x, x + half(), half(), shift, twiddles_);
    }
    if (levels_ % 2) radix2_pass<true>(x);
  }

  // The spectrum of sum_j a[j] b[t - j].
  GD_FN void convolve(const double* a, const double* b, double* out) const {
    pointwise(a, b, out, [](Complexes p, Complexes q) { return p * q; });
  }

  // The spectrum of sum_j a[t + j] b[j].
  GD_FN void correlate(const double* a, const double* b, double* out) const {
    pointwise(a, b, out, [](Complexes p, Complexes q) { return p.times_conjugate(q); });
  }

 private:
  template <class F>
  GD_FN void pointwise(const double* a, const double* b, double* out, F product) const {
    const int m = half();
    team_.few(m / kLanes, [=](int item) {
      const int i = item * kLanes;
      const auto z = product({load(a + i), load(a + m + i)}, {load(b + i), load(b + m + i)});
      store(out + i, z.re);
      store(out + m + i, z.im);
    });
  }

  // The first split of an odd number of levels, by the square root of i.
  template <bool kInverse>
  GD_FN void radix2_pass(double* x) const {
    const int m = half();
    team_.each(m / 2, [=](int i) {
      constexpr double kRoot = 0.70710678118654752440;
      double *low = x + i, *high = low + m / 2;
      const double ar = low[0], ai = low[m], br = high[0], bi = high[m];
      if (kInverse) {
        const double dr = ar - br, di = ai - bi;
        low[0] = ar + br, low[m] = ai + bi;
        high[0] = kRoot * (dr + di), high[m] = kRoot * (di - dr);
      } else {
        const double wr = kRoot * (br - bi), wi = kRoot * (br + bi);
        low[0] = ar + wr, low[m] = ai + wi;
        high[0] = ar - wr, high[m] = ai - wi;
      }
    });
  }

  Team& team_;
  int levels_;
  Twiddles twiddles_;
};
