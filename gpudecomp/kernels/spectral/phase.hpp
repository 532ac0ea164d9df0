// The phase of an analytic signal, and its instantaneous frequency. See
// reference/spectral/instantaneous.py.
#pragma once

#include "team.hpp"

constexpr double kPi = 3.14159265358979323846;

// atan2 without branches, so that loops over it vectorise. It is good to 2e-16.
GD_FN double angle_of(double re, double im) {
  const double big = larger(fabs(re), fabs(im)), small = smaller(fabs(re), fabs(im));
  const bool folded = small > 0.41421356237309503 * big;  // beyond pi / 8, measure from pi / 4
  const double below = folded ? small + big : big;
  const double t = (folded ? small - big : small) / (below > 0 ? below : 1), s = t * t, s2 = s * s;
  // A Chebyshev fit of (atan(t) / t - 1) / t^2 for |t| <= tan(pi / 8), in two chains.
  const double odd =
      0.19999999999898407 +
      s2 * (0.11111109636534361 +
            s2 * (0.0769105515839315 + s2 * (0.05736332165907643 + s2 * 0.02275052699336167)));
  const double even =
      -0.3333333333333325 +
      s2 * (-0.1428571426609662 +
            s2 * (-0.09090852557176049 + s2 * (-0.06649613695291669 + s2 * -0.04483334622272886)));
  double angle = t + t * s * (even + s * odd) + (folded ? kPi / 4 : 0);
  angle = fabs(im) > fabs(re) ? kPi / 2 - angle : angle;
  angle = re < 0 ? kPi - angle : angle;
  return im < 0 ? -angle : angle;
}

// The phases of a stretch of samples and of its two neighbours. No phase is ever accumulated.
class PhaseTile {
 public:
  GD_FN PhaseTile(Team& team, int capacity) : phase_(team.fast<double>(capacity + 2) + 1) {}

  // Takes samples start to start + count of a signal of n >= 2.
  template <class T>
  GD_FN void fill(Team& team, const T* re, const T* im, int n, int start, int count) const {
    double* phase = phase_;
    const int from = start > 0 ? -1 : 0, to = start + count < n ? count + 1 : count;
    re += start + from, im += start + from;
    team.each(to - from, [=](int i) { phase[from + i] = angle_of(re[i], im[i]); });
    // At an end of the signal, the one increment that exists counts twice.
    team.few(2, [=](int side) {
      if (side == 0 && from == 0) phase[-1] = phase[0] - increment(phase[0], phase[1]);
      if (side == 1 && to == count)
        phase[to] = phase[to - 1] + increment(phase[to - 2], phase[to - 1]);
    });
  }

  GD_FN double phase(int i) const { return phase_[i]; }

  // In cycles a sample: the mean of the increments on either side.
  GD_FN double frequency(int i) const {
    return (increment(phase_[i - 1], phase_[i]) + increment(phase_[i], phase_[i + 1])) *
           (0.25 / kPi);
  }

 private:
  static GD_FN double increment(double from, double to) {
    const double step = to - from;
    return step + (step > kPi ? -2 * kPi : step <= -kPi ? 2 * kPi : 0);
  }

  double* phase_;
};
