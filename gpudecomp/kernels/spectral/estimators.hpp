// A window's amplitude from c = <S exp(-iwt)> and m = <exp(-2iwt)>. See
// reference/spectral/sweep.py.
#pragma once

#include "window_sums.hpp"

enum Estimator { kSmallProbe, kFiniteProbe, kLeastSquares };  // in the order of ESTIMATORS

constexpr double kSingular = 1e-9;

template <class V>
GD_FN V power_of(Complex<V> z) {
  return z.re * z.re + z.im * z.im;
}

// The maximum over p of 2 Re(c exp(-ip)) + (probe / 2) Re(m exp(-2ip)).
GD_FN Vector finite_probe(Complexes c, Complexes m, double probe) {
  // Turned by half the angle of m, it is a cos q + b sin q + g cos 2q, with 0 <= q <= pi / 2.
  const Vector size = root(power_of(m)) + 1e-100;
  const Complexes half = {m.re < 0 ? m.im : size + m.re, m.re < 0 ? size - m.re : m.im};
  const Complexes turned = c.times_conjugate(half);
  const Vector twice = 2 / root(power_of(half)), g = probe / 2 * size;
  const Vector a = twice * magnitude(turned.re), b = twice * magnitude(turned.im);

  // That has one maximum. Bisect on the sign of its slope, a polynomial in t = tan(q / 2).
  Vector t = Vector{} + 0.5;
  GD_ROLLED
  for (double step = 0.25; step > 0x1p-28; step /= 2) {
    const Vector plus = 1 + t * t, minus = 2 - plus;
    t = b * minus * plus > 2 * t * (a * plus + 4 * g * minus) ? t + step : t - step;
  }
  const Vector cosine = (1 - t * t) / (1 + t * t), sine = 2 * t / (1 + t * t);
  return a * cosine + b * sine + g * (1 - 2 * sine * sine);
}

// The amplitude of the fitted sinusoid. `valid` is cleared where the samples do not determine it.
GD_FN Vector least_squares(Complexes c, Complexes m, Vector& valid) {
  const Vector determinant = 1 - power_of(m);
  valid = determinant > kSingular ? valid : Vector{};
  return 2 * root(power_of(c - m.times_conjugate(c))) /
         (determinant > kSingular ? determinant : valid + 1);
}
