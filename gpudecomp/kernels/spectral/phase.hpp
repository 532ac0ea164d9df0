// The phase of an analytic signal, and its instantaneous frequency. See
// reference/spectral/instantaneous.py.
#pragma once

#include "complex.hpp"
#include "team.hpp"

constexpr double kPi = 3.14159265358979323846;

// In float it is rounded down, so that no phase lies beyond it.
template <class Real>
constexpr Real kPiIn = sizeof(Real) == 8 ? kPi : 3.1415925;

// atan2 without branches, so that loops over it vectorise. It is good to 2e-16, or 3e-7 in float.
template <class Real>
GD_FN Real angle_of(Complex<Real> z) {
  constexpr Real kHalfTurn = kPiIn<Real>;
  const Real re = absolute(z.re), im = absolute(z.im), big = larger(re, im),
             small = smaller(re, im);
  const bool folded = small > Real(0.41421356237309503) * big;  // then measure from pi / 4
  const Real below = folded ? small + big : big;
  const Real t = (folded ? small - big : small) / (below > 0 ? below : 1), s = t * t, s2 = s * s;
  // A Chebyshev fit of (atan(t) / t - 1) / t^2 for |t| <= tan(pi / 8), in two chains.
  const auto chain = [=](Real a, Real b, Real c, Real d, Real e) {
    return a + s2 * (b + s2 * (c + s2 * (d + s2 * e)));
  };
  const Real odd = chain(0.19999999999898407, 0.11111109636534361, 0.0769105515839315,
                         0.05736332165907643, 0.02275052699336167);
  const Real even = chain(-0.3333333333333325, -0.1428571426609662, -0.09090852557176049,
                          -0.06649613695291669, -0.04483334622272886);
  Real angle = t + t * s * (even + s * odd) + (folded ? kHalfTurn / 4 : 0);
  angle = im > re ? kHalfTurn / 2 - angle : angle;
  angle = z.re < 0 ? kHalfTurn - angle : angle;
  return z.im < 0 ? -angle : angle;
}

// A complex number with the same angle, within the range of Real.
template <class Real, class T>
GD_FN Complex<Real> direction_of(T re, T im) {
  const T factor = sizeof(Real) < sizeof(T) ? rescaling(re, im) : 1;
  return {Real(factor * re), Real(factor * im)};
}

// The phases of a stretch of samples and of its two neighbours. No phase is ever accumulated.
template <class Real>
class PhaseTile {
 public:
  GD_FN PhaseTile(Team& team, int capacity) : phase_(team.fast<Real>(capacity + 2) + 1) {}

  // Takes samples start to start + count of a signal of n >= 2.
  template <class T>
  GD_FN void fill(Team& team, const T* re, const T* im, int n, int start, int count) const {
    Real* phase = phase_;
    const int from = start > 0 ? -1 : 0, to = start + count < n ? count + 1 : count;
    re += start + from, im += start + from;
    team.each(to - from,
              [=](int i) { phase[from + i] = angle_of(direction_of<Real>(re[i], im[i])); });
    // At an end of the signal, the one increment that exists counts twice.
    team.few(2, [=](int side) {
      if (side == 0 && from == 0) phase[-1] = phase[0] - increment(phase[0], phase[1]);
      if (side == 1 && to == count)
        phase[to] = phase[to - 1] + increment(phase[to - 2], phase[to - 1]);
    });
  }

  GD_FN Real phase(int i) const { return phase_[i]; }

  // In cycles a sample: the mean of the increments on either side.
  GD_FN Real frequency(int i) const {
    return (increment(phase_[i - 1], phase_[i]) + increment(phase_[i], phase_[i + 1])) *
           Real(0.25 / kPi);
  }

 private:
  static GD_FN Real increment(Real from, Real to) {
    constexpr Real kHalfTurn = kPiIn<Real>;
    const Real step = to - from;
    return step + (step > kHalfTurn ? -2 * kHalfTurn : step <= -kHalfTurn ? 2 * kHalfTurn : 0);
  }

  Real* phase_;
};
