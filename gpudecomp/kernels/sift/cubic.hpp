// The pieces of a cubic spline.
#pragma once

#include "basics.hpp"

// c0 + c1 u + c2 u^2 + c3 u^3, where V is a number or a vector.
template <class V>
struct Cubic {
  V c0, c1, c2, c3;

  template <class U>
  GD_FN U at(U u) const {
    return c0 + u * (c1 + u * (c2 + u * c3));
  }

  // The same curve, with its origin moved to u (Horner's shift).
  GD_FN Cubic about(V u) const {
    const V cubic = c3 * u, second = c2 + cubic, first = c1 + u * second;
    return {c0 + u * first, first + u * (second + cubic), second + 2 * cubic, c3};
  }

  GD_FN Cubic plus(V factor, Cubic other) const {
    return {c0 + factor * other.c0, c1 + factor * other.c1, c2 + factor * other.c2,
            c3 + factor * other.c3};
  }
};

// The distance between two knots.
template <class Real>
struct alignas(2 * sizeof(Real)) Width {
  Real h, inverse;
};

// The piece between two knots, from the spline's value and its c2 at each.
template <class V, class Real>
GD_FN Cubic<V> piece_between(V value, V next_value, V c2, V next_c2, Width<Real> width) {
  const V change = (next_c2 - c2) * Real(1.0 / 3);
  return {value, (next_value - value) * width.inverse - width.h * (c2 + change), c2,
          change * width.inverse};
}

// The same from the slope at each knot (Hermite).
template <class Real>
GD_FN Cubic<Real> piece_with_slopes(Real value, Real next_value, Real slope, Real next_slope,
                                    Width<Real> width) {
  const Real secant = (next_value - value) * width.inverse;
  const Real excess = (slope + next_slope - 2 * secant) * width.inverse;
  return {value, slope, (secant - slope) * width.inverse - excess, excess * width.inverse};
}

// Not-a-knot: a continuous third derivative at the second knot gives the first knot's c2 from those
// of the second and third. `ratio` is the first width over the second.
template <class Real>
GD_FN Real outermost_c2(Real second, Real third, Real ratio) {
  return second + ratio * (second - third);
}
